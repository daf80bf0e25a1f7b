#pragma once

// The exact solver, by a Cholesky factor. A target with the variance c, the covariances r with the
// samples and the row f of the trend has the kriging variance
//   c - r' C^-1 r + (f - X' C^-1 r)' G^-1 (f - X' C^-1 r).

#include "solver/target_batch.hpp"

namespace resampcore::core {

// All that kriging some targets takes, apart from the values. There is a row for each target.
struct KrigingWeights {
  Eigen::ArrayXd variance;
  Eigen::ArrayXd known_mean_variance;  // without the last term
  // (L^-1 r)' is a row of `whitened` times its factor, which saves a pass over the matrix.
  Matrix whitened;
  Eigen::ArrayXd factors;
  Matrix mismatch;          // M^-1 (f - X' C^-1 r), whose squares sum to the last term
  Eigen::ArrayXd lagrange;  // f' G^-1 (f - X' C^-1 r)
};

class DenseSolver : public Solver {
 public:
  // Empty if C is not positive definite, or the sites cannot estimate the trend. `gram_factor` is
  // that of an estimate from many more sites, to be used instead of theirs.
  static std::optional<DenseSolver> factorise(const Layout& layout, SampleCovariance covariance,
                                              const Matrix* gram_factor = nullptr);
  // For a whole survey. Outside a task, a large one keeps all the workers busy.
  static std::optional<DenseSolver> factorise(const Layout& layout, SampleCovariance covariance,
                                              const Run& run);
  static bool spreads(const Layout& layout) { return layout.size() > 1000; }

  std::optional<Regression> regress(const Matrix& samples, const Run& run) const override;
  Matrix whiten(const Matrix& samples, const Run& run) const override;
  Colouring colouring(const Run& run) const override;
  KrigingWeights weights(const TargetBatch& targets) const;
  // Takes from whitened samples their generalised least-squares trend.
  void remove_trend(MatrixView whitened) const;
  LogDeterminants log_determinants() const;

  const SampleCovariance& covariance() const { return covariance_; }
  ConstMatrixView factor() const { return rows_.topRows(rows_.cols()); }
  double least_variance() const { return rows_.diagonal().cwiseAbs2().minCoeff(); }
  const Matrix& gram_factor() const { return gram_factor_; }
  // L^-1 X M^-T, which is orthonormal unless the Gram factor was given.
  const Matrix& basis() const { return basis_; }

 private:
  DenseSolver(const Layout& layout, SampleCovariance covariance);
  void fill(const Layout& layout, const Kernel& kernel, Range columns);
  // Once C is factorised. False if the sites cannot estimate the trend.
  bool solve_trend(const Layout& layout, const Matrix* gram_factor);

  SampleCovariance covariance_;
  Matrix rows_;  // L, with scratch rows below it
  Matrix gram_factor_, basis_;
};

// Writes the kernel between site j and some later ones, or all of those.
void fill_rows(const Kernel& kernel, bool is_isotropic, const Sites& sites, Index j, Range rows,
               double* out);
inline void fill_column(const Kernel& kernel, bool is_isotropic, const Sites& sites, Index j,
                        double* out) {
  fill_rows(kernel, is_isotropic, sites, j, {j + 1, sites.size() - j - 1}, out);
}

// Fills the lower triangle with the kernel between the sites, but for the diagonal.
void fill_below_diagonal(const Kernel& kernel, bool is_isotropic, const Sites& sites, Matrix& out);

}  // namespace resampcore::core
