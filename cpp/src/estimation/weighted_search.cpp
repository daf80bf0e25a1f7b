#include "estimation/weighted_search.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

constexpr int kMostSteps = 100, kMostBacktracks = 12;
constexpr double kLongestStep = 3;  // along an axis that is no weight

ParameterPoint minus(const ParameterPoint& a, const ParameterPoint& b) {
  return tabulate(a.size(), [&](std::size_t k) { return a[k] - b[k]; });
}

ParameterPoint times(const std::vector<ParameterPoint>& matrix, const ParameterPoint& x) {
  return tabulate(x.size(), [&](std::size_t k) { return dot(matrix[k], x); });
}

// In a small survey the information is far from the true curvature, along which the last step has
// just measured the gradient's change. This is the update of Broyden, Fletcher, Goldfarb and
// Shanno.
void match_secant(std::vector<ParameterPoint>& curvature, const ParameterPoint& step,
                  const ParameterPoint& change) {
  const ParameterPoint expected = times(curvature, step);
  const double modelled = dot(step, expected), measured = dot(step, change);
  // A long step says little of the curvature at its end.
  if (!(measured > 0.1 * modelled && modelled > 0 && modelled < 10)) return;
  for (std::size_t j = 0; j < step.size(); ++j) {
    for (std::size_t k = 0; k < step.size(); ++k)
      curvature[j][k] += change[j] * change[k] / measured - expected[j] * expected[k] / modelled;
  }
}

// Among few sites the likelihood has several valleys, and each costs little to follow.
Descent best_descent(const Problem& problem, const Criterion& criterion, Index sample,
                     double least_gain, const Run& run) {
  std::vector<Descent> starts;
  for (const double position : {0.2, 0.5, 0.8}) starts.push_back({{problem.space.start(position)}});
  if (problem.survey.size() > kManySites) {
    criterion.for_each(std::ssize(starts), run.part(0, 0.1), [&](Index k) {
      starts[k].value = criterion.evaluate(starts[k].x, sample).value;
    });
    starts = {std::ranges::min(starts, {}, &Descent::value)};
  }
  const auto descend = [&](Index k) {
    starts[k] =
        follow_scores(problem.space, criterion.with_derivatives(sample), starts[k].x, least_gain);
  };
  criterion.for_each(std::ssize(starts), run.part(0.1, 1), descend);
  return std::ranges::min(starts, {}, &Descent::value);
}

}  // namespace

LocalQuadratic::LocalQuadratic(const ParameterSpace& space, ParameterPoint x,
                               const std::vector<ParameterPoint>& curvature, double ridge)
    : space_(space), x_(std::move(x)), axes_(free_axes(space.extent())) {
  constexpr double kLeastRidge = 1e-9;  // for axes that the data cannot tell apart
  const Index count = std::ssize(axes_);
  hessian_ = Matrix::NullaryExpr(
      count, count, [&](Index j, Index k) { return curvature[axes_[j]][axes_[k]] / 2; });
  for (Index k = 0; k < count; ++k) hessian_(k, k) += space.is_weight(axes_[k]) ? 1e-12 : ridge;
  units_ = hessian_.diagonal().array().rsqrt();
  hessian_ = units_.asDiagonal() * hessian_ * units_.asDiagonal();
  hessian_.diagonal().setConstant(1 + kLeastRidge);
}

ParameterPoint LocalQuadratic::minimum(const ParameterPoint& gradient, double radius,
                                       double gap) const {
  const Index count = units_.size();
  Vector pull(count), lower(count), upper(count);
  for (Index k = 0; k < count; ++k) {
    const int axis = axes_[k];
    const double reach = space_.is_weight(axis) ? kInfinity : radius;
    pull[k] = -gradient[axis] / 2 * units_[k];
    lower[k] = -std::min(x_[axis], reach) / units_[k];
    upper[k] = std::min(space_.extent()[axis] - x_[axis], reach) / units_[k];
  }
  const Vector step =
      least_in_cones(hessian_, pull, lower, upper, space_.cones_at(x_, axes_, units_), gap);
  ParameterPoint end = x_;
  for (Index k = 0; k < count; ++k) {
    const double extent = space_.extent()[axes_[k]], moved = x_[axes_[k]] + units_[k] * step[k];
    // Rounding must not keep a minimum off its face.
    end[axes_[k]] = moved < 1e-12 ? 0 : moved > extent - 1e-12 ? extent : moved;
  }
  return end;
}

ParameterPoint LocalQuadratic::random_gradient(Column normals) const {
  Matrix factor = hessian_, pull(units_.size(), 1);
  if (!cholesky(factor)) throw_not_positive_definite();
  colour_columns(factor, Matrix(as_rows(normals, units_.size(), 1)), pull);
  ParameterPoint gradient(x_.size());
  for (Index k = 0; k < units_.size(); ++k) gradient[axes_[k]] = 2 * pull(k, 0) / units_[k];
  return gradient;
}

Descent follow_scores(const ParameterSpace& space, const Criterion::WithDerivatives& deviance,
                      const ParameterPoint& start, double least_gain) {
  constexpr double kRidge = 0.005;
  Differentiable here = deviance(start);
  Descent best{{start, here.value}};
  ParameterPoint step, gradient;
  double radius = kLongestStep;
  for (; std::isfinite(best.value) && best.steps < kMostSteps; ++best.steps) {
    Derivatives found = std::exchange(here, {}).derivatives();
    if (!std::isfinite(sum(found.gradient))) break;
    if (!step.empty()) match_secant(found.curvature, step, minus(found.gradient, gradient));
    gradient = found.gradient;
    const ParameterPoint end = LocalQuadratic(space, best.x, found.curvature, kRidge)
                                   .minimum(gradient, radius, least_gain / 100);
    step = minus(end, best.x);
    const double slope = dot(gradient, step);
    const double promised = -slope - dot(step, times(found.curvature, step)) / 2;
    if (promised < least_gain) break;

    // The region is convex, so all of the step lies in it.
    for (double share = 1, failures = 0;; ++failures) {
      if (failures == kMostBacktracks) return best;
      const ParameterPoint x =
          tabulate(end.size(), [&](std::size_t k) { return std::lerp(best.x[k], end[k], share); });
      here = deviance(x);
      const double rise = here.value - best.value;
      if (rise < 0.05 * share * slope) {
        step = minus(x, best.x);
        best.x = x;
        best.value = here.value;
        radius = clip(radius * (share == 1 ? 2 : 0.7), {0.5, kLongestStep});
        break;
      }
      share *= clip(-share * slope / (2 * (rise - share * slope)), {0.2, 0.5});
    }
  }
  return best;
}

Estimate search_weighted(const Problem& problem, const Criterion& criterion, Index sample,
                         const Run& run) {
  const double least_gain = least_gain_of_fit(problem);
  const auto pilot = criterion.pilot(sample);
  Descent found = pilot ? best_descent(problem, *pilot, 0, 10 * least_gain, run.part(0, 0.3))
                        : best_descent(problem, criterion, sample, least_gain, run);
  if (pilot && std::isfinite(found.value)) {
    criterion.for_each(1, run.part(0.3, 1), [&](Index) {
      found = follow_scores(problem.space, criterion.with_derivatives(sample), found.x, least_gain);
    });
  }
  return std::isfinite(found.value) ? Estimate{found.x} : Estimate::failure(problem);
}

}  // namespace resampcore::core
