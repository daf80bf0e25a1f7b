#pragma once

// How the samples' covariance C changes with one parameter, and what a likelihood needs of that.

#include "linalg/symmetric_blocks.hpp"
#include "solver/dense_solver.hpp"

namespace resampcore::core {

class CovarianceDerivative {
 public:
  // From the covariances at two values of the parameter that are `width` apart. The layout must
  // outlive it.
  CovarianceDerivative(const Layout& layout, const SampleCovariance& below,
                       const SampleCovariance& above, double width);

  // dC, with a block for each pair of variables that it couples.
  SymmetricBlocks at_sites(const Run& run) const;
  // The derivatives of the targets' covariances with the sites, and of their variances.
  TargetCorrelations at_targets(const TargetBatch& targets) const;

  // tr(A dC) for a symmetric A, given by its lower triangle, and dC w. It stores no matrix.
  std::pair<double, Vector> trace_and_product(const Matrix& lower, const Vector& w) const;

 private:
  double diagonal(Index site) const {
    return kernel_->variance_at(layout_.sites.point(site)) + nugget_ + jitter_;
  }

  // Writes column j of a block, from its top or from below the diagonal. Returns those rows.
  Range fill(const SymmetricBlocks::Block& block, Index j, double* column) const;

  const Layout& layout_;
  bool is_isotropic_;
  std::shared_ptr<const Kernel> kernel_;
  double nugget_, jitter_;
  std::vector<SymmetricBlocks::Block> blocks_;  // without their entries
};

// The lower triangle of C^-1, or if `restricted` of P = C^-1 - C^-1 X G^-1 X' C^-1. `upper` is the
// solver's inverse factor.
Matrix precision(const DenseSolver& solver, Matrix upper, bool restricted, const Run& run);

}  // namespace resampcore::core
