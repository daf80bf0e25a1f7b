#include "kriging/target_batch.hpp"

#include "resampcore/errors.hpp"

namespace resampcore {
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
}

TargetBatch::TargetBatch(const Problem& problem, const Targets& targets, Range range)
    : TargetBatch(problem, rows_of(targets.coordinates, targets.count, range),
                  rows_of(targets.trend, targets.count, range)) {}

TargetBatch::TargetBatch(const Problem& problem, const Matrix& coordinates, Matrix trend)
    : problem_(problem),
      trend_(std::move(trend)),
      baseline_(Vector::Constant(size(), problem.survey.known_mean)),
      in_field_(Vector::Constant(size(), coordinates.cols() > 0 ? 1 : 0)),
      error_variance_(Vector::Zero(size())) {
  const Sites& sites = problem.survey.sites;
  if (coordinates.cols() > 0) {
    distances_ = sites.distances_from(coordinates);
    for (Index row = 0; row < size() && !problem.model.measurement_error; ++row) {
      if (const auto here = sites.at(coordinates, row); !here.empty()) anchor(row, here);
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
    if (!survey.has_known_errors()) continue;
    error_covariances_.push_back({row, site, -share * survey.error_variance[site]});
    error_variance_[row] += share * share * survey.error_variance[site];
  }
  if (trend_.row(row).norm() < 1e-9) trend_.row(row).setZero();  // the same covariates
}

Matrix TargetBatch::unit_covariances(const CovarianceParameters& parameters) const {
  Matrix out(size(), problem_.survey.size());
  problem_.correlation(parameters.shape, distances_.size())
      .evaluate(distances_.data(), distances_.size(), parameters.scale, out.data());
  for (Index row = 0; row < size(); ++row) {
    if (in_field_[row] == 0) out.row(row).setZero();
  }
  for (const Entry& entry : error_covariances_) out(entry.row, entry.site) = entry.covariance;
  return out;
}

Eigen::ArrayXd TargetBatch::variances(const CovarianceParameters& parameters, double jitter) const {
  const double nugget = problem_.model.measurement_error ? 0 : parameters.nugget;
  return in_field_.array() * (parameters.partial_sill + nugget + jitter) + error_variance_.array();
}

}  // namespace resampcore
