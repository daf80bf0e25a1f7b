#include "kriging/target_batch.hpp"

#include <algorithm>
#include <limits>

#include "covariance/block_average.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

Matrix rows_of(std::span<const double> data, std::size_t count, Range range) {
  const Index rows = static_cast<Index>(count);
  return as_rows(data, rows, std::ssize(data) / rows).middleRows(range.first, range.count);
}

}  // namespace

void check_targets(const Problem& problem, const Targets& targets) {
  const std::size_t dimension = problem.survey.sites.coordinates().cols();
  if ((!targets.coordinates.empty() && targets.coordinates.size() != targets.count * dimension) ||
      targets.trend.size() != targets.count * problem.survey.terms()) {
    throw InputError("the targets' coordinates or trend do not match those of the data");
  }
  if (!targets.blocks.empty() &&
      (dimension != 2 || targets.blocks.size() != targets.count || !targets.coordinates.empty())) {
    throw InputError("blocks need data with two coordinates, and cannot be mixed with points");
  }
  if (problem.survey.neighbours.size() == 0 ||
      (targets.coordinates.empty() && targets.blocks.empty()))
    return;
  const Index width = targets.neighbourhood_size, sites = problem.survey.size();
  const auto is_site = [&](int site) { return site >= -1 && site < sites; };
  const auto is_row = [&](int row) {
    return row >= 0 && (row + Index{1}) * width <= std::ssize(targets.neighbourhoods) &&
           targets.neighbourhoods[row * width] >= 0;
  };
  if (width < 1 || width > std::min<Index>(sites, kLargestNeighbourhood) ||
      targets.neighbourhood_of.size() != targets.count ||
      !std::ranges::all_of(targets.neighbourhoods, is_site) ||
      !std::ranges::all_of(targets.neighbourhood_of, is_row)) {
    throw InputError("a fit with neighbours needs a neighbourhood of sites for each target");
  }
}

TargetBatch::TargetBatch(const Problem& problem, const Targets& targets, Range range)
    : TargetBatch(problem, rows_of(targets.coordinates, targets.count, range),
                  rows_of(targets.trend, targets.count, range), targets.off_sites) {
  if (targets.blocks.empty()) return;
  blocks_ = targets.blocks.subspan(range.first, range.count);
  in_field_.setOnes();
}

TargetBatch::TargetBatch(const Problem& problem, Matrix coordinates, Matrix trend, bool off_sites)
    : problem_(problem),
      coordinates_(std::move(coordinates)),
      trend_(std::move(trend)),
      whole_trend_(trend_),
      baseline_(Vector::Constant(size(), problem.survey.known_mean)),
      in_field_(Vector::Constant(size(), coordinates_.cols() > 0 ? 1 : 0)),
      error_variance_(Vector::Zero(size())) {
  const Sites& sites = problem.survey.sites;
  if (coordinates_.cols() > 0) {
    if (problem.isotropic()) {
      distances_ = sites.distances_from(coordinates_);
    }
    for (Index row = 0; row < size() && !problem.model.measurement_error && !off_sites; ++row) {
      if (const auto here = sites.at(coordinates_, row); !here.empty()) anchor(row, here);
    }
  }
  for (Index k = 0; k < trend_.cols(); ++k) baseline_ += trend_.col(k) * problem.survey.offset[k];
}

void TargetBatch::anchor(Index row, const std::vector<Index>& sites) {
  const Survey& survey = problem_.survey;
  const double share = 1 / static_cast<double>(sites.size());
  in_field_[row] = baseline_[row] = 0;
  for (const Index site : sites) {
    baseline_[row] += share * survey.values[site];
    trend_.row(row) -= share * survey.trend.row(site);
    anchors_.push_back({row, site, share});
    if (survey.has_known_errors())
      error_variance_[row] += share * share * survey.error_variance[site];
  }
  if (trend_.row(row).norm() < 1e-9) trend_.row(row).setZero();  // the same covariates
}

void TargetBatch::add_anchors(const Matrix& samples, Matrix& out) const {
  for (const Anchor& anchor : anchors_)
    out.row(anchor.row) += anchor.share * samples.row(anchor.site);
}

TargetCorrelations TargetBatch::correlations(const CovarianceParameters& parameters) const {
  const Survey& survey = problem_.survey;
  const Index n = survey.size();
  TargetCorrelations out{Matrix(size(), n), Eigen::ArrayXd::Ones(size())};
  const Correlation function = problem_.correlation(
      parameters, blocks_.empty() ? size() * n : std::numeric_limits<Index>::max());
  if (!blocks_.empty()) {
    for (Index row = 0; row < size(); ++row) {
      const BlockAverage average(blocks_[row], function);
      out.own[row] = average.with_itself();
      for (Index j = 0; j < n; ++j)
        out.with_sites(row, j) = average.with(survey.sites.place(j).data());
    }
  } else if (distances_.size() > 0) {
    function.evaluate(distances_.data(), distances_.size(), out.with_sites.data());
  } else if (coordinates_.size() > 0) {
    for (Index j = 0; j < n; ++j) {
      function.evaluate({coordinates_.data(), size(), size(), coordinates_.cols()},
                        survey.sites.place(j).data(), &out.with_sites(0, j));
    }
  }
  for (Index row = 0; row < size(); ++row) {
    if (in_field_[row] == 0) out.with_sites.row(row).setZero();
  }
  if (!survey.has_known_errors()) return out;
  for (const auto& [row, site, share] : anchors_) {
    out.with_sites(row, site) = -share * survey.error_variance[site];
  }
  return out;
}

Eigen::ArrayXd TargetBatch::variances(const Eigen::ArrayXd& own_correlation,
                                      const CovarianceParameters& parameters, double jitter) const {
  const double nugget = problem_.model.measurement_error ? 0 : parameters.nugget;
  const double white = blocks_.empty() ? nugget + jitter : 0;  // it averages out over an area
  return in_field_.array() * (parameters.partial_sill() * own_correlation + white) +
         error_variance_.array();
}

}  // namespace resampcore::core
