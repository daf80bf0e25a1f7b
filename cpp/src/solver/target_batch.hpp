#pragma once

#include <vector>

#include "solver/solver.hpp"
#include "solver/targets.hpp"

namespace resampcore::core {

// The part of the targets' covariances that depends on the correlation.
struct TargetCorrelations {
  Matrix with_sites;           // r = factors(partial_sill) * with_sites, row by row
  Eigen::ArrayXd with_itself;  // less than one for a block
};

// Some targets, each as what kriging needs: its covariances r with the samples, its variance, and
// its row f of the trend.
//
// A target on a sampled site is the mean e'z of the samples there, less their known errors. Only
// the remainder is kriged, with r = -D e and f - X'e, so that a datum comes back exactly.
class TargetBatch {
 public:
  // If `nugget_is_noise`, the targets leave it out, and so none is a datum.
  TargetBatch(const Layout& layout, const KernelFactory& kernels, bool nugget_is_noise,
              const Targets& targets, Range range);

  Index size() const { return trend_.rows(); }
  const Matrix& coordinates() const { return coordinates_; }
  const Matrix& trend() const { return trend_; }
  const Matrix& whole_trend() const { return whole_trend_; }  // f, also on a site
  bool has_anchors() const { return !anchors_.empty(); }
  // Adds e'z to the rows of the targets on sites, with a column for each row z of `samples`.
  void add_anchors(ConstMatrixView samples, MatrixView out) const;

  TargetCorrelations correlations(const SampleCovariance& covariance) const;
  // The same for any kernel, without the known errors of targets on sites.
  TargetCorrelations under(const Kernel& kernel) const;
  // What the targets have of a nugget and a jitter.
  double white_noise(double nugget, double jitter) const;
  Eigen::ArrayXd factors(double partial_sill) const {
    return in_field_.array() * partial_sill + (1 - in_field_.array());
  }
  const Vector& in_field() const { return in_field_; }  // 1 where the factor is the partial sill
  Eigen::ArrayXd variances(const Eigen::ArrayXd& correlation_with_itself,
                           const SampleCovariance& covariance) const;
  // In the user's units, what is added to unit * (the kriged residual). The survey is the layout's.
  Vector baseline(const Survey& survey) const;

 private:
  void anchor(Index row, const std::vector<Index>& sites);

  struct Anchor {
    Index row, site;
    double share;
  };
  const Layout& layout_;
  bool nugget_is_noise_;
  std::span<const BlockRules> blocks_;
  const BoxRules* box_;
  Matrix coordinates_, distances_, trend_, whole_trend_;
  Vector in_field_, error_variance_;
  std::vector<Anchor> anchors_;
};

// Throws unless the spans of `targets` have the sizes that the layout calls for.
void check_targets(const Layout& layout, const Targets& targets);

}  // namespace resampcore::core
