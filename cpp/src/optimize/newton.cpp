#include "optimize/newton.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace resampcore::core {
namespace {

// Wide, because the likelihood of a nearly singular covariance is noisy in its sixth digit.
constexpr double kDifference = 0.01;
constexpr double kLongestStep = 1.5;
constexpr double kNegligibleGain = 1e-11;
constexpr int kMostIterations = 60, kMostBacktracks = 8;

// The lattice's searches are many and short, so their points stay off the heap.
template <class Entry>
std::array<Entry, kAxes> one_per_axis(const Point&, const Entry& entry) {
  std::array<Entry, kAxes> entries;
  entries.fill(entry);
  return entries;
}
template <class Entry>
std::vector<Entry> one_per_axis(const ParameterPoint& x, const Entry& entry) {
  return std::vector<Entry>(x.size(), entry);
}
template <class Entry, class X>
using PerAxis = decltype(one_per_axis(X(), Entry()));

template <class X>
int axes_of(const X& x) {
  return static_cast<int>(x.size());
}

template <class X>
struct Box {
  X lower, upper;
  bool blocks(const X& x, int axis, double direction) const {
    return direction < 0 ? x[axis] <= lower[axis] : x[axis] >= upper[axis];
  }
};

template <class X>
struct Quadratic {
  explicit Quadratic(const X& x)
      : gradient(one_per_axis(x, 0.0)),
        hessian(one_per_axis(x, gradient)),
        moving(one_per_axis(x, false)) {}

  X gradient;
  PerAxis<X, X> hessian;
  PerAxis<bool, X> moving;  // the axes that neither are fixed nor press against a face

  double change(const X& step) const {
    double total = 0;
    for (int i = 0; i < axes_of(step); ++i) {
      if (step[i] == 0) continue;
      total += gradient[i] * step[i];
      for (int j = 0; j < axes_of(step); ++j) total += 0.5 * step[i] * hessian[i][j] * step[j];
    }
    return total;
  }
};

template <class X>
X moved(X x, int axis, double by) {
  x[axis] += by;
  return x;
}

template <class X>
Quadratic<X> differentiate(const std::function<double(const X&)>& f, const MinimumAt<X>& at,
                           const Box<X>& box, bool at_faces_too = false) {
  Quadratic<X> model(at.x);
  X offset = model.gradient, beside = offset;
  for (int i = 0; i < axes_of(at.x); ++i) {
    if (box.lower[i] == box.upper[i]) continue;
    const double h = offset[i] = at.x[i] + kDifference <= box.upper[i] ? kDifference : -kDifference;
    beside[i] = f(moved(at.x, i, h));
    const bool central = at.x[i] - h >= box.lower[i] && at.x[i] - h <= box.upper[i];
    const double other = f(moved(at.x, i, central ? -h : 2 * h));
    const double bend =
        central ? beside[i] - 2 * at.value + other : other - 2 * beside[i] + at.value;
    if (!std::isfinite(bend)) continue;
    model.hessian[i][i] = bend / (h * h);
    model.gradient[i] = (beside[i] - at.value - bend / 2) / h;
    model.moving[i] = at_faces_too || !box.blocks(at.x, i, -model.gradient[i]);
    for (int j = 0; j < i; ++j) {
      if (!model.moving[i] || !model.moving[j]) continue;
      const double corner = f(moved(moved(at.x, i, h), j, offset[j]));
      const double twist = (corner - beside[i] - beside[j] + at.value) / (h * offset[j]);
      model.hessian[i][j] = model.hessian[j][i] = std::isfinite(twist) ? twist : 0;
    }
  }
  return model;
}

template <class X>
double length(const X& step) {
  double longest = 0;
  for (const double entry : step) longest = std::max(longest, std::abs(entry));
  return longest;
}

// Solves (H + damping I) step = -gradient on the moving axes; false if that is not positive
// definite.
template <class X>
bool solve_damped(const Quadratic<X>& model, double damping, X& step) {
  auto a = model.hessian;
  for (int i = 0; i < axes_of(step); ++i) step[i] = model.moving[i] ? -model.gradient[i] : 0;
  for (int i = 0; i < axes_of(step); ++i) {
    if (!model.moving[i]) continue;
    a[i][i] += damping;
    if (!(a[i][i] > 0)) return false;
    for (int j = i + 1; j < axes_of(step); ++j) {
      if (!model.moving[j]) continue;
      const double ratio = a[j][i] / a[i][i];
      for (int k = i + 1; k < axes_of(step); ++k) a[j][k] -= ratio * a[i][k];
      step[j] -= ratio * step[i];
    }
  }
  for (int i = axes_of(step) - 1; i >= 0; --i) {
    if (!model.moving[i]) continue;
    for (int j = i + 1; j < axes_of(step); ++j) step[i] -= a[i][j] * step[j];
    step[i] /= a[i][i];
  }
  return true;
}

// A descent step no longer than `radius` that does not leave the box at once.
template <class X>
X descent_step(Quadratic<X> model, const X& x, const Box<X>& box, double radius) {
  for (;;) {
    double steepest = 0;
    for (int i = 0; i < axes_of(x); ++i) {
      if (model.moving[i]) steepest = std::max(steepest, std::abs(model.gradient[i]));
    }
    X step = one_per_axis(x, 0.0);
    if (steepest < kNegligibleGain) return step;
    double damping = 0;
    while (!solve_damped(model, damping, step) || length(step) > radius) {
      damping = damping > 0 ? 2 * damping : steepest / radius / 256;
    }
    bool blocked = false;
    for (int i = 0; i < axes_of(x); ++i) {
      if (step[i] != 0 && box.blocks(x, i, step[i])) {
        model.moving[i] = false;
        blocked = true;
      }
    }
    if (!blocked) return step;
  }
}

// Where the step ends, or first meets a face. Clipping each axis instead could turn it uphill.
template <class X>
X advance(const X& x, const X& step, const Box<X>& box) {
  const auto face = [&](int i) { return step[i] < 0 ? box.lower[i] : box.upper[i]; };
  const auto room = [&](int i) { return step[i] != 0 ? (face(i) - x[i]) / step[i] : 2; };
  double share = 1;
  for (int i = 0; i < axes_of(x); ++i) share = std::min(share, room(i));
  X end = x;
  for (int i = 0; i < axes_of(x); ++i) {
    end[i] =
        room(i) <= share ? face(i) : std::clamp(x[i] + share * step[i], box.lower[i], box.upper[i]);
  }
  return end;
}

template <class X>
X minus(X a, const X& b) {
  for (int i = 0; i < axes_of(a); ++i) a[i] -= b[i];
  return a;
}

template <class X>
MinimumAt<X> newton(const std::function<double(const X&)>& function, const X& start,
                    const Box<X>& box, double tolerance) {
  MinimumAt<X> best{start, function(start)};
  if (!std::isfinite(best.value)) return best;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Quadratic<X> model = differentiate(function, best, box);
    double radius = kLongestStep;
    for (int attempt = 0;; ++attempt) {
      X step = descent_step(model, best.x, box, radius);
      const double proposed = length(step);
      const X end = advance(best.x, step, box);
      if (-model.change(step) < kNegligibleGain && proposed >= tolerance) return best;  // a plateau
      step = minus(end, best.x);
      if (proposed < tolerance) return {end, best.value + model.change(step)};
      const double value = function(end);
      if (value <= best.value) {
        best = {end, value};
        break;
      }
      if (attempt == kMostBacktracks) return best;
      radius = std::max(length(step) / 3, tolerance / 2);
    }
  }
  return best;
}

// With all second derivatives, for when an axis leaves its face.
Quadratic<ParameterPoint> differentiate_fully(const Objective& function,
                                              const MinimumAt<ParameterPoint>& at,
                                              const Box<ParameterPoint>& box) {
  Quadratic<ParameterPoint> model = differentiate(function, at, box, true);
  for (int i = 0; i < axes_of(at.x); ++i) {
    if (box.blocks(at.x, i, -model.gradient[i])) model.moving[i] = false;
  }
  return model;
}

// The gradient after a step, from one-sided differences, and the symmetric rank-one update.
void update(Quadratic<ParameterPoint>& model, const Objective& function,
            const MinimumAt<ParameterPoint>& at, const ParameterPoint& step,
            const Box<ParameterPoint>& box) {
  constexpr double kShort = kDifference / 4;
  ParameterPoint surprise(step.size());
  double along = 0, size = 0;
  for (int i = 0; i < axes_of(at.x); ++i) {
    if (box.upper[i] == 0) continue;
    const double h = at.x[i] + kShort <= box.upper[i] ? kShort : -kShort;
    const double slope = (function(moved(at.x, i, h)) - at.value) / h - h / 2 * model.hessian[i][i];
    model.moving[i] = std::isfinite(slope) && !box.blocks(at.x, i, -slope);
    if (!std::isfinite(slope)) continue;
    surprise[i] = slope - model.gradient[i];
    for (int j = 0; j < axes_of(at.x); ++j) surprise[i] -= model.hessian[i][j] * step[j];
    model.gradient[i] = slope;
    along += surprise[i] * step[i];
    size += std::abs(surprise[i]);
  }
  if (!(std::abs(along) > 0.02 * size * length(step))) return;
  for (int i = 0; i < axes_of(at.x); ++i) {
    for (int j = 0; j < axes_of(at.x); ++j)
      model.hessian[i][j] += surprise[i] * surprise[j] / along;
  }
}

// A step, and by how much it changed the gradient.
struct Secant {
  ParameterPoint step, change;
};

// The BFGS update, with Powell's damping to keep the curvature positive.
void correct(std::vector<ParameterPoint>& hessian, const Secant& secant) {
  const Numbers expected =
      tabulate(hessian.size(), [&](std::size_t i) { return dot(hessian[i], secant.step); });
  const double bend = dot(expected, secant.step), found = dot(secant.change, secant.step);
  if (!(bend > 0)) return;
  const double trust = found < 0.2 * bend ? 0.8 * bend / (bend - found) : 1;
  const Numbers change = tabulate(hessian.size(), [&](std::size_t i) {
    return std::lerp(expected[i], secant.change[i], trust);
  });
  const double along = dot(change, secant.step);
  for (std::size_t i = 0; i < hessian.size(); ++i) {
    for (std::size_t j = 0; j < hessian.size(); ++j)
      hessian[i][j] += change[i] * change[j] / along - expected[i] * expected[j] / bend;
  }
}

Quadratic<ParameterPoint> model_of(Derivatives derivatives, const std::vector<Secant>& secants,
                                   const ParameterPoint& x, const Box<ParameterPoint>& box) {
  Quadratic<ParameterPoint> model(x);
  model.gradient = std::move(derivatives.gradient);
  model.hessian = std::move(derivatives.curvature);
  for (const Secant& secant : secants) correct(model.hessian, secant);
  for (int i = 0; i < axes_of(x); ++i) {
    model.moving[i] = box.lower[i] < box.upper[i] && !box.blocks(x, i, -model.gradient[i]);
  }
  return model;
}

}  // namespace

Descent follow_gradient(const std::function<Differentiable(const ParameterPoint&)>& function,
                        const ParameterPoint& start, const ParameterPoint& lower,
                        const ParameterPoint& upper, double tolerance, double least_gain) {
  constexpr double kLongestSecant = 1;  // a longer step says little of the curvature at its end
  constexpr std::size_t kSecants = 3;
  const Box<ParameterPoint> box{lower, upper};
  Differentiable here = function(start);
  Descent best{{start, here.value}};
  std::vector<Secant> secants;
  ParameterPoint step, gradient;
  double radius = 2 * kLongestStep;
  for (; std::isfinite(best.value) && best.steps < kMostIterations; ++best.steps) {
    Derivatives derivatives = std::exchange(here, {}).derivatives();
    if (!std::isfinite(sum(derivatives.gradient))) break;
    if (secants.size() == kSecants) secants.erase(secants.begin());
    if (step.empty() || length(step) > kLongestSecant) {
      secants.clear();
    } else {
      secants.push_back({step, minus(derivatives.gradient, gradient)});
    }
    gradient = derivatives.gradient;
    const Quadratic<ParameterPoint> model = model_of(std::move(derivatives), secants, best.x, box);

    for (int failures = 0;; ++failures) {
      const ParameterPoint wanted = descent_step(model, best.x, box, radius);
      const ParameterPoint end = advance(best.x, wanted, box);
      step = minus(end, best.x);
      const double promised = -model.change(step);
      // A step that only the radius holds back says nothing of what lies beyond it.
      const bool held_back = length(wanted) > radius / 2 && failures == 0;
      if (-model.change(wanted) < least_gain * (held_back ? 0.01 : 1) ||
          (length(wanted) < tolerance && !held_back)) {
        return length(step) < 0.5 ? Descent{{end, best.value - promised}, best.steps} : best;
      }
      here = function(end);
      if (const double gain = best.value - here.value; gain >= 0) {
        static_cast<MinimumAt<ParameterPoint>&>(best) = {end, here.value};
        if (gain > promised / 2) radius = std::max(radius, 2 * length(step));
        break;
      }
      if (failures == kMostBacktracks) return best;
      radius = std::max(length(step), 1e-6) / 3;
    }
  }
  return best;
}

Minimum minimize(const std::function<double(const Point&)>& function, const Point& start,
                 const Point& lower, const Point& upper, double tolerance) {
  return newton<Point>(function, start, {lower, upper}, tolerance);
}

MinimumAt<ParameterPoint> minimize(const Objective& function, const ParameterPoint& start,
                                   const ParameterPoint& lower, const ParameterPoint& upper,
                                   double tolerance) {
  return newton<ParameterPoint>(function, start, {lower, upper}, tolerance);
}

Descent descend(const Objective& function, const Objective& function_at_start,
                const ParameterPoint& start, const ParameterPoint& upper, double least_gain) {
  constexpr int kStepsOnOneHessian = 6;
  const Box<ParameterPoint> box{ParameterPoint(upper.size()), upper};
  Descent best{{start, function_at_start(start)}};
  if (!std::isfinite(best.value)) return best;
  Quadratic<ParameterPoint> model = differentiate_fully(function_at_start, best, box);
  double radius = 2 * kLongestStep;
  for (int age = 0, failures = 0; best.steps < 2 * kMostIterations; ++best.steps) {
    const ParameterPoint wanted = descent_step(model, best.x, box, radius);
    const ParameterPoint end = advance(best.x, wanted, box), step = minus(end, best.x);
    const double promised = -model.change(step), hoped = -model.change(wanted);
    // A step that only the radius holds back says nothing of what lies beyond it.
    const bool held_back = length(wanted) > radius / 2 && failures == 0;
    if (hoped < least_gain * (held_back ? 0.01 : 1)) {
      return length(step) < 0.5 ? Descent{{end, best.value - promised}, best.steps} : best;
    }
    const double value = function(end), gain = best.value - value;
    const bool improved = gain >= 0;
    if (improved) {
      static_cast<MinimumAt<ParameterPoint>&>(best) = {end, value};
      if (gain > promised / 2) radius = std::max(radius, 2 * length(step));
      failures = 0;
    } else {
      if (++failures > kMostBacktracks) return best;
      radius = std::max(length(step), 1e-6) / 3;
    }
    if (improved ? ++age == kStepsOnOneHessian : age > 0 && failures > 1) {
      model = differentiate_fully(function, best, box);
      age = failures = 0;
    } else if (improved) {
      update(model, function, best, step, box);
    }
  }
  return best;
}

std::vector<ParameterPoint> curvature(const Objective& function, const ParameterPoint& x,
                                      const ParameterPoint& upper) {
  return differentiate_fully(function, {x, function(x)}, {ParameterPoint(upper.size()), upper})
      .hessian;
}

}  // namespace resampcore::core
