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
      jitter_((above.jitter - below.jitter) / width) {}

Matrix CovarianceDerivative::at_sites(const Run& run) const {
  const Index n = layout_.size();
  const Batches bands(n, 64);
  Matrix out = large_matrix(n, n);
  run.for_batches(bands, [&](Range band) {
    for (Index j = band.first; j < band.end(); ++j) {
      fill_column(*kernel_, is_isotropic_, layout_.sites, j, &out(j, j) + 1);
      out(j, j) = diagonal();
    }
    for (Index i = band.first + 1; i < n; ++i) {
      for (Index j = band.first; j < std::min(band.end(), i); ++j) out(j, i) = out(i, j);
    }
  });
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
  double trace = diagonal() * lower.trace();
  Vector moved = diagonal() * w, column(n);
  for (Index j = 0; j + 1 < n; ++j) {
    if (j % 256 == 255) checkpoint();
    const Index rest = n - j - 1;
    fill_column(*kernel_, is_isotropic_, layout_.sites, j, column.data());
    trace += 2 * kernels().dot(column.data(), &lower(j + 1, j), rest);
    moved[j] += kernels().dot(column.data(), &w[j + 1], rest);
    kernels().add_multiple(column.data(), rest, w[j], &moved[j + 1]);
  }
  return {trace, std::move(moved)};
}

Matrix precision(const DenseSolver& solver, Matrix upper, bool restricted, const Run& run) {
  const Matrix of_trend = restricted ? product({upper}, {solver.basis()}) : Matrix();
  return inverse_less(std::move(upper), of_trend, run);
}

}  // namespace resampcore::core
