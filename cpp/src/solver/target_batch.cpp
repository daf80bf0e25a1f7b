#include "solver/target_batch.hpp"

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

void check_targets(const Layout& layout, const Targets& targets) {
  const std::size_t dimension = layout.sites.coordinates().cols();
  if ((!targets.coordinates.empty() && targets.coordinates.size() != targets.count * dimension) ||
      targets.trend.size() != targets.count * layout.terms()) {
    throw InputError("the targets' coordinates or trend do not match those of the data");
  }
  if (targets.box && (dimension != 3 || layout.sites.domain() != Domain::space))
    throw InputError("boxes need data with three coordinates, and one variable at one time");
  if (!targets.blocks.empty() &&
      (space_columns(layout.sites.domain(), dimension) != 2 ||
       std::cmp_not_equal(targets.blocks[0].columns, dimension) ||
       targets.blocks.size() != targets.count || !targets.coordinates.empty())) {
    throw InputError("blocks need data with two coordinates, and cannot be mixed with points");
  }
  if (layout.has_neighbours() && !targets.blocks.empty() &&
      targets.neighbourhoods.size() != targets.count) {
    throw InputError("a fit with neighbours needs a neighbourhood of sites for each block");
  }
}

TargetBatch::TargetBatch(const Layout& layout, const KernelFactory& kernels, bool nugget_is_noise,
                         const Targets& targets, Range range)
    : layout_(layout),
      nugget_is_noise_(nugget_is_noise),
      box_(targets.box),
      coordinates_(rows_of(targets.coordinates, targets.count, range)),
      trend_(rows_of(targets.trend, targets.count, range)),
      whole_trend_(trend_),
      in_field_(Vector::Constant(size(), targets.have_a_place() ? 1 : 0)),
      error_variance_(Vector::Zero(size())) {
  if (!targets.blocks.empty()) blocks_ = targets.blocks.subspan(range.first, range.count);
  if (coordinates_.cols() == 0 || box_) return;
  if (kernels.is_isotropic()) distances_ = layout.sites.distances_from(coordinates_);
  for (Index row = 0; row < size() && !nugget_is_noise && !targets.off_sites; ++row) {
    if (const auto here = layout.sites.at(coordinates_, row); !here.empty()) anchor(row, here);
  }
}

Vector TargetBatch::baseline(const Survey& survey) const {
  Vector out = Vector::Constant(size(), survey.known_mean);
  for (const Anchor& anchor : anchors_) out[anchor.row] = 0;
  add_anchors(Eigen::Map<const Matrix>(survey.values.data(), 1, survey.size()), out);
  for (Index k = 0; k < trend_.cols(); ++k) out += trend_.col(k) * survey.offset[k];
  return out;
}

void TargetBatch::anchor(Index row, const std::vector<Index>& sites) {
  const double share = 1 / static_cast<double>(sites.size());
  in_field_[row] = 0;
  for (const Index site : sites) {
    trend_.row(row) -= share * layout_.trend.row(site);
    anchors_.push_back({row, site, share});
    if (layout_.has_known_errors())
      error_variance_[row] += share * share * layout_.error_variance[site];
  }
  if (trend_.row(row).norm() < 1e-9) trend_.row(row).setZero();  // the same covariates
}

void TargetBatch::add_anchors(ConstMatrixView samples, MatrixView out) const {
  for (const Anchor& anchor : anchors_) {
    out.row(anchor.row) += anchor.share * samples.col(anchor.site).transpose();
  }
}

TargetCorrelations TargetBatch::under(const Kernel& kernel) const {
  const Index n = layout_.size();
  TargetCorrelations out{Matrix(size(), n), Eigen::ArrayXd::Constant(size(), kernel.variance())};
  if (!blocks_.empty()) {
    for (Index row = 0; row < size(); ++row) {
      const BlockAverage average(blocks_[row], kernel);
      out.with_itself[row] = average.with_itself();
      for (Index j = 0; j < n; ++j) out.with_sites(row, j) = average.with(layout_.sites.place(j));
    }
  } else if (box_) {
    out.with_itself = box_variance(*box_, kernel);
    out.with_sites = box_covariances(*box_, kernel, coordinates_, layout_.sites.coordinates());
  } else if (distances_.size() > 0) {
    kernel.at_distances(distances_.data(), distances_.size(), out.with_sites.data());
  } else if (coordinates_.size() > 0) {
    for (Index j = 0; j < n; ++j) {
      kernel.evaluate({coordinates_.data(), size(), size(), coordinates_.cols()},
                      layout_.sites.place(j), &out.with_sites(0, j));
    }
    for (Index row = 0; row < size() && layout_.sites.domain() == Domain::variables; ++row)
      out.with_itself[row] = kernel.variance_at(entries(Vector(coordinates_.row(row))));
  }
  for (Index row = 0; row < size(); ++row) {
    if (in_field_[row] == 0) out.with_sites.row(row).setZero();
  }
  return out;
}

TargetCorrelations TargetBatch::correlations(const SampleCovariance& covariance) const {
  TargetCorrelations out = under(*covariance.correlation(
      blocks_.empty() ? size() * layout_.size() : std::numeric_limits<Index>::max()));
  if (!layout_.has_known_errors()) return out;
  for (const auto& [row, site, share] : anchors_) {
    out.with_sites(row, site) = -share * layout_.error_variance[site];
  }
  return out;
}

double TargetBatch::white_noise(double nugget, double jitter) const {
  if (!blocks_.empty() || box_) return 0;  // it averages out
  return nugget_is_noise_ ? jitter : nugget + jitter;
}

Eigen::ArrayXd TargetBatch::variances(const Eigen::ArrayXd& correlation_with_itself,
                                      const SampleCovariance& covariance) const {
  const double white = white_noise(covariance.parameters.nugget, covariance.jitter);
  return in_field_.array() *
             (covariance.parameters.partial_sill() * correlation_with_itself + white) +
         error_variance_.array();
}

}  // namespace resampcore::core
