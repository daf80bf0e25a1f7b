#include "estimation/gradient.hpp"

#include "linalg/factor.hpp"
#include "linalg/inverse.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {

AxisDerivative derivative_along(const Problem& problem, const ParameterPoint& x, int axis,
                                double multiplier) {
  // A kernel varies on a scale of one, so this leaves about ten digits of its derivative.
  constexpr double kStep = 1e-4;
  const ParameterSpace& space = problem.space;
  ParameterPoint below = x, above = x;
  below[axis] = std::max(x[axis] - kStep, 0.);
  above[axis] = std::min(x[axis] + kStep, space.extent()[axis]);
  const auto covariance_at = [&](const ParameterPoint& point) {
    return problem.covariance(with_variances_times(space.decode(point), multiplier));
  };
  const double width =
      space.straightened(axis, above[axis]) - space.straightened(axis, below[axis]);
  return {{problem.survey, covariance_at(below), covariance_at(above), width},
          width / (above[axis] - below[axis])};
}

Derivatives deviance_derivatives(const Problem& problem, const ParameterPoint& x,
                                 const DenseSolver& solver, const Matrix& sample, const Run& run) {
  const std::vector<int> axes = free_axes(problem.space.extent());
  const Index count = std::ssize(axes);
  Matrix residuals = solver.whiten(sample, run);
  solver.remove_trend(residuals);
  const double squares = residuals.squaredNorm(), multiplier = problem.multiplier(squares);
  Vector w = residuals.transpose();
  back_substitute(solver.factor(), w);

  const Matrix lower = precision(solver, inverse_factor(solver.factor(), run),
                                 problem.model.estimator == Estimator::reml, run);
  Derivatives out{ParameterPoint(x.size()), std::vector(x.size(), ParameterPoint(x.size()))};
  Matrix moved(count, w.size());
  run.for_each(count, [&](Index k) {
    const auto [derivative, per_step] = derivative_along(problem, x, axes[k]);
    const auto [trace, times_w] = derivative.trace_and_product(lower, w);
    out.gradient[axes[k]] = per_step * (trace - w.dot(times_w) / multiplier);
    moved.row(k) = per_step * times_w.transpose();
  });

  whiten_rows(solver.factor(), moved);
  solver.remove_trend(moved);
  if (problem.space.profiled())
    multiply({product({moved}, {residuals, true})}, {residuals}, moved, -1 / squares, 1);
  const Matrix information = product({moved}, {moved, true}) / multiplier;
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k < count; ++k) out.curvature[axes[j]][axes[k]] = information(j, k);
  }
  return out;
}

Differentiable differenced(const ParameterSpace& space, const ParameterPoint& x,
                           const SiteDeviance& deviance, double gain) {
  const auto here = std::make_shared<SiteTerms>();
  const double value = deviance(x, *here);
  const auto derivatives = [=, &space] {
    constexpr double kStep = 1e-6;
    const std::vector<int> axes = free_axes(space.extent());
    const Index sites = here->errors.size();
    Derivatives out{ParameterPoint(x.size()), std::vector(x.size(), ParameterPoint(x.size()))};
    Matrix slopes = Matrix::Zero(2 * sites, std::ssize(axes));
    for (Index k = 0; k < slopes.cols(); ++k) {
      ParameterPoint moved = x;
      const double step = x[axes[k]] + kStep < space.extent()[axes[k]] ? kStep : -kStep;
      moved[axes[k]] += step;
      SiteTerms there;
      const double change = deviance(moved, there) - value;
      if (!std::isfinite(change)) continue;  // beyond a cone's edge, so the axis rests for a step
      out.gradient[axes[k]] = change / step;
      slopes.col(k) << (there.errors - here->errors).cwiseQuotient(here->deviations) / step,
          (there.deviations - here->deviations).cwiseQuotient(here->deviations) *
              (std::sqrt(2) / step);
    }
    const Matrix information = product({slopes, true}, {slopes});
    for (Index j = 0; j < slopes.cols(); ++j) {
      for (Index k = 0; k < slopes.cols(); ++k)
        out.curvature[axes[j]][axes[k]] = 2 * gain * information(j, k);
    }
    return out;
  };
  return {value, derivatives};
}

}  // namespace resampcore::core
