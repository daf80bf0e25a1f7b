#include "solver/derivatives.hpp"

#include "kernels/kernels.hpp"
#include "linalg/inverse.hpp"

namespace resampcore::core {

CovarianceDerivative::CovarianceDerivative(const Layout& layout, const SampleCovariance& below,
                                           const SampleCovariance& above, double width)
    : layout_(layout),
      is_isotropic_(below.kernels->is_isotropic()),
      kernel_(below.kernels->derivative(below.parameters, above.parameters, width,
                                        layout.size() * layout.size())),
      nugget_((above.parameters.nugget - below.parameters.nugget) / width),
      jitter_((above.jitter - below.jitter) / width) {
  const auto runs = layout.runs_of_variables();
  for (std::size_t a = 0; a < runs.size(); ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      // A block on the diagonal also holds the nugget.
      if (kernel_->couples(runs[a].second, runs[b].second) || (a == b && nugget_ != 0))
        blocks_.push_back({runs[a].first, runs[b].first});
    }
  }
}

Range CovarianceDerivative::fill(const SymmetricBlocks::Block& block, Index j,
                                 double* column) const {
  const Index first = block.is_diagonal() ? j + 1 : block.rows.first;
  const Range rows{first, block.rows.end() - first};
  fill_rows(*kernel_, is_isotropic_, layout_.sites, j, rows, column + (first - block.rows.first));
  return rows;
}

SymmetricBlocks CovarianceDerivative::at_sites(const Run& run) const {
  SymmetricBlocks out{blocks_};
  for (SymmetricBlocks::Block& block : out.blocks) {
    Matrix& entries = block.entries = large_matrix(block.rows.count, block.columns.count);
    run.for_batches(Batches(entries.cols(), 64), [&](Range band) {
      for (Index j = band.first; j < band.end(); ++j) {
        fill(block, block.columns.first + j, &entries(0, j));
        if (block.is_diagonal()) entries(j, j) = diagonal(block.columns.first + j);
      }
      for (Index i = band.first + 1; block.is_diagonal() && i < entries.rows(); ++i) {
        for (Index j = band.first; j < std::min(band.end(), i); ++j) entries(j, i) = entries(i, j);
      }
    });
  }
  return out;
}

TargetCorrelations CovarianceDerivative::at_targets(const TargetBatch& targets) const {
  TargetCorrelations out = targets.under(*kernel_);
  out.with_itself =
      targets.in_field().array() * (out.with_itself + targets.white_noise(nugget_, jitter_));
  return out;
}

std::pair<double, Vector> CovarianceDerivative::trace_and_product(const Matrix& lower,
                                                                  const Vector& w) const {
  const Index n = layout_.size();
  const Vector variances = Vector::NullaryExpr(n, [&](Index j) { return diagonal(j); });
  double trace = variances.dot(lower.diagonal());
  Vector moved = variances.cwiseProduct(w), column(n);
  for (const SymmetricBlocks::Block& block : blocks_) {
    for (Index j = block.columns.first; j < block.columns.end(); ++j) {
      if (j % 256 == 255) checkpoint();
      const auto [first, count] = fill(block, j, &column[block.rows.first]);
      if (count == 0) continue;
      trace += 2 * kernels().dot(&column[first], &lower(first, j), count);
      moved[j] += kernels().dot(&column[first], &w[first], count);
      kernels().add_multiple(&column[first], count, w[j], &moved[first]);
    }
  }
  return {trace, std::move(moved)};
}

Matrix precision(const DenseSolver& solver, Matrix upper, bool restricted, const Run& run) {
  const Matrix of_trend = restricted ? product({upper}, {solver.basis()}) : Matrix();
  return inverse_less(std::move(upper), of_trend, run);
}

}  // namespace resampcore::core
