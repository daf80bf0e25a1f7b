#include "solver/dense_solver.hpp"

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {

void fill_below_diagonal(const Kernel& kernel, bool is_isotropic, const Sites& sites, Matrix& out) {
  const Index n = sites.size();
  const Matrix& points = sites.coordinates();
  for (Index j = 0; j + 1 < n; ++j) {
    if (j % 256 == 255) checkpoint();
    if (is_isotropic) {
      kernel.at_distances(sites.distances_after(j), n - j - 1, &out(j + 1, j));
    } else {
      kernel.evaluate({&points(j + 1, 0), n, n - j - 1, points.cols()}, sites.place(j),
                      &out(j + 1, j));
    }
  }
}

std::optional<DenseSolver> DenseSolver::factorise(const Layout& layout, SampleCovariance covariance,
                                                  const Matrix* gram_factor) {
  const Index n = layout.size(), p = layout.terms();
  DenseSolver solver(std::move(covariance));
  const auto kernel = solver.covariance_.kernel(n * (n - 1) / 2);

  // X' rides below C, and comes out whitened. The rows are padded to whole cache lines.
  Matrix& rows = solver.rows_ = Matrix::Zero((n + p + 7) / 8 * 8, n);
  fill_below_diagonal(*kernel, solver.covariance_.kernels->is_isotropic(), layout.sites, rows);
  rows.diagonal().setConstant(kernel->variance() + solver.covariance_.white_noise());
  if (layout.has_known_errors()) rows.diagonal() += layout.error_variance;
  rows.middleRows(n, p) = layout.trend.transpose();
  if (!cholesky(rows)) return std::nullopt;

  solver.basis_ = rows.middleRows(n, p).transpose();
  solver.gram_factor_ =
      gram_factor ? *gram_factor : product({solver.basis_, true}, {solver.basis_});
  if (!gram_factor && !cholesky(solver.gram_factor_)) return std::nullopt;
  whiten_rows(solver.gram_factor_, solver.basis_);
  return solver;
}

Matrix DenseSolver::whiten(const Matrix& samples, const Run&) const {
  Matrix rows = samples;
  whiten_rows(factor(), rows);
  return rows;
}

std::optional<Regression> DenseSolver::regress(const Matrix& samples, const Run& run) const {
  Matrix rows = whiten(samples, run);
  Regression out{{2 * sum_of_logs(rows_.diagonal()), 2 * sum_of_logs(gram_factor_.diagonal())},
                 least_variance(),
                 gram_factor_,
                 product({rows}, {basis_}),
                 Vector(rows.rows())};
  multiply({out.projections}, {basis_, true}, rows, -1, 1);
  kernels().row_products(rows.data(), rows.data(), rows.rows(), rows.rows(), rows.cols(),
                         out.squares.data());
  return out;
}

Colouring DenseSolver::colouring(const Run&) const {
  return [this](Matrix& samples) {
    const Matrix innovations = samples.transpose();
    Matrix columns(innovations.rows(), innovations.cols());
    colour_columns(factor(), innovations, columns);
    samples = columns.transpose();
  };
}

KrigingWeights DenseSolver::weights(const TargetBatch& targets) const {
  const Index m = targets.size(), n = rows_.cols();
  KrigingWeights out;
  out.factors = targets.factors(covariance_.parameters.partial_sill());
  TargetCorrelations correlations = targets.correlations(covariance_);
  out.whitened = std::move(correlations.with_sites);
  whiten_rows(factor(), out.whitened);

  Eigen::ArrayXd explained(m);
  kernels().row_products(out.whitened.data(), out.whitened.data(), m, m, n, explained.data());
  out.known_mean_variance =
      (targets.variances(correlations.with_itself, covariance_) - out.factors.square() * explained)
          .max(0.);
  Matrix whole = targets.whole_trend();
  out.mismatch = targets.trend();
  whiten_rows(gram_factor_, whole);
  whiten_rows(gram_factor_, out.mismatch);
  out.mismatch -= out.factors.matrix().asDiagonal() * product({out.whitened}, {basis_});
  out.variance = out.known_mean_variance;
  out.lagrange = Eigen::ArrayXd::Zero(m);
  for (Index k = 0; k < basis_.cols(); ++k) {
    out.variance += out.mismatch.col(k).array().square();
    out.lagrange += out.mismatch.col(k).array() * whole.col(k).array();
  }
  return out;
}

}  // namespace resampcore::core
