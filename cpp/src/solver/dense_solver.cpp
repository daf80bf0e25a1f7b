#include "solver/dense_solver.hpp"

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {

void fill_rows(const Kernel& kernel, bool is_isotropic, const Sites& sites, Index j, Range rows,
               double* out) {
  const Matrix& points = sites.coordinates();
  if (rows.count == 0) return;
  if (is_isotropic) {
    kernel.at_distances(sites.distances_after(j) + (rows.first - j - 1), rows.count, out);
  } else {
    kernel.evaluate({&points(rows.first, 0), points.rows(), rows.count, points.cols()},
                    sites.place(j), out);
  }
}

void fill_below_diagonal(const Kernel& kernel, bool is_isotropic, const Sites& sites, Matrix& out) {
  for (Index j = 0; j + 1 < sites.size(); ++j) {
    if (j % 256 == 255) checkpoint();
    fill_column(kernel, is_isotropic, sites, j, &out(j + 1, j));
  }
}

// X' rides below C, and comes out whitened. The rows are padded to whole cache lines.
DenseSolver::DenseSolver(const Layout& layout, SampleCovariance covariance)
    : covariance_(std::move(covariance)),
      rows_(large_matrix((layout.size() + layout.terms() + 7) / 8 * 8, layout.size())) {}

void DenseSolver::fill(const Layout& layout, const Kernel& kernel, Range columns) {
  const Index n = layout.size();
  for (Index j = columns.first; j < columns.end(); ++j) {
    if (j % 256 == 255) checkpoint();
    auto column = rows_.col(j);
    column.head(j).setZero();
    column[j] = kernel.variance_at(layout.sites.point(j)) + covariance_.white_noise() +
                (layout.has_known_errors() ? layout.error_variance[j] : 0);
    fill_column(kernel, covariance_.kernels->is_isotropic(), layout.sites, j, &column[j] + 1);
    column.tail(column.size() - n).setZero();
    column.segment(n, layout.terms()) = layout.trend.row(j).transpose();
  }
}

bool DenseSolver::solve_trend(const Layout& layout, const Matrix* gram_factor) {
  basis_ = rows_.middleRows(layout.size(), layout.terms()).transpose();
  gram_factor_ = gram_factor ? *gram_factor : product({basis_, true}, {basis_});
  if (!gram_factor && !cholesky(gram_factor_)) return false;
  whiten_rows(gram_factor_, basis_);
  return true;
}

std::optional<DenseSolver> DenseSolver::factorise(const Layout& layout, SampleCovariance covariance,
                                                  const Matrix* gram_factor) {
  const Index n = layout.size();
  DenseSolver solver(layout, std::move(covariance));
  solver.fill(layout, *solver.covariance_.kernel(n * (n - 1) / 2), {0, n});
  if (!cholesky(solver.rows_) || !solver.solve_trend(layout, gram_factor)) return std::nullopt;
  return solver;
}

std::optional<DenseSolver> DenseSolver::factorise(const Layout& layout, SampleCovariance covariance,
                                                  const Run& run) {
  if (!spreads(layout)) return factorise(layout, std::move(covariance));
  const Index n = layout.size();
  DenseSolver solver(layout, std::move(covariance));
  const auto kernel = solver.covariance_.kernel(n * (n - 1) / 2);
  run.for_batches(Batches(n, 128), [&](Range columns) { solver.fill(layout, *kernel, columns); });
  if (!cholesky(solver.rows_, run) || !solver.solve_trend(layout, nullptr)) return std::nullopt;
  return solver;
}

Matrix DenseSolver::whiten(const Matrix& samples, const Run& run) const {
  constexpr Index kBatch = 256;
  Matrix rows = samples;
  if (rows.rows() <= kBatch) {
    whiten_rows(factor(), rows);
  } else {
    run.part(0, 0).for_batches(Batches(rows.rows(), kBatch), [&](Range batch) {
      whiten_rows(factor(), rows.middleRows(batch.first, batch.count));
    });
  }
  return rows;
}

void DenseSolver::remove_trend(MatrixView whitened) const {
  multiply({product({whitened}, {basis_})}, {basis_, true}, whitened, -1, 1);
}

LogDeterminants DenseSolver::log_determinants() const {
  return {2 * sum_of_logs(rows_.diagonal()), 2 * sum_of_logs(gram_factor_.diagonal())};
}

std::optional<Regression> DenseSolver::regress(const Matrix& samples, const Run& run) const {
  Matrix rows = whiten(samples, run);
  Regression out{log_determinants(), least_variance(), gram_factor_, product({rows}, {basis_}),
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
  // Far from the survey, the covariance that stands for a power variogram makes this negative.
  out.variance =
      targets.variances(correlations.with_itself, covariance_) - out.factors.square() * explained;
  out.known_mean_variance = out.variance.max(0.);
  Matrix whole = targets.whole_trend();
  out.mismatch = targets.trend();
  whiten_rows(gram_factor_, whole);
  whiten_rows(gram_factor_, out.mismatch);
  out.mismatch -= out.factors.matrix().asDiagonal() * product({out.whitened}, {basis_});
  out.lagrange = Eigen::ArrayXd::Zero(m);
  for (Index k = 0; k < basis_.cols(); ++k) {
    out.variance += out.mismatch.col(k).array().square();
    out.lagrange += out.mismatch.col(k).array() * whole.col(k).array();
  }
  out.variance = out.variance.max(0.);
  return out;
}

}  // namespace resampcore::core
