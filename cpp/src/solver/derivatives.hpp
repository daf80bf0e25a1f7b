#pragma once

// How the samples' covariance C changes with one parameter, and what a likelihood needs of that.

#include "solver/dense_solver.hpp"

namespace resampcore::core {

class CovarianceDerivative {
 public:
  // From the covariances at two values of the parameter that are `width` apart. The layout must
  // outlive it.
  CovarianceDerivative(const Layout& layout, const SampleCovariance& below,
                       const SampleCovariance& above, double width);

  // dC, as a whole symmetric matrix.
  Matrix at_sites(const Run& run) const;
  // The derivatives of the targets' covariances with the sites, and of their variances.
  TargetCorrelations at_targets(const TargetBatch& targets) const;

  // tr(A dC) for a symmetric A, given by its lower triangle, and dC w. It stores no matrix.
  std::pair<double, Vector> trace_and_product(const Matrix& lower, const Vector& w) const;

 private:
  double diagonal() const { return kernel_->variance() + nugget_ + jitter_; }

  const Layout& layout_;
  bool is_isotropic_;
  std::shared_ptr<const Kernel> kernel_;
  double nugget_, jitter_;
};

// The lower triangle of C^-1, or if `restricted` of P = C^-1 - C^-1 X G^-1 X' C^-1. `upper` is the
// solver's inverse factor.
Matrix precision(const DenseSolver& solver, Matrix upper, bool restricted, const Run& run);

}  // namespace resampcore::core
