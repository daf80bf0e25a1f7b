#include "optimize/newton.hpp"

#include <algorithm>
#include <cmath>

namespace resampcore {
namespace {

// Wide, because the likelihood of a nearly singular covariance is noisy in its sixth digit.
constexpr double kDifference = 0.01;
constexpr double kLongestStep = 1.5;
constexpr double kNegligibleGain = 1e-11;
constexpr int kMostIterations = 60, kMostBacktracks = 8;

using Function = std::function<double(const Point&)>;
using Flags = std::array<bool, kAxes>;

struct Box {
  Point lower, upper;
  bool blocks(const Point& x, int axis, double direction) const {
    return direction < 0 ? x[axis] <= lower[axis] : x[axis] >= upper[axis];
  }
};

struct Quadratic {
  Point gradient{};
  std::array<Point, kAxes> hessian{};
  Flags moving{};  // the axes that neither are fixed nor press against a face

  double change(const Point& step) const {
    double total = 0;
    for (int i = 0; i < kAxes; ++i) {
      total += gradient[i] * step[i];
      for (int j = 0; j < kAxes; ++j) total += 0.5 * step[i] * hessian[i][j] * step[j];
    }
    return total;
  }
};

Point moved(Point x, int axis, double by) {
  x[axis] += by;
  return x;
}

Quadratic differentiate(const Function& f, const Minimum& at, const Box& box) {
  Quadratic model;
  Point offset{}, beside{};
  for (int i = 0; i < kAxes; ++i) {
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
    model.moving[i] = !box.blocks(at.x, i, -model.gradient[i]);
    for (int j = 0; j < i; ++j) {
      if (!model.moving[i] || !model.moving[j]) continue;
      const double corner = f(moved(moved(at.x, i, h), j, offset[j]));
      const double twist = (corner - beside[i] - beside[j] + at.value) / (h * offset[j]);
      model.hessian[i][j] = model.hessian[j][i] = std::isfinite(twist) ? twist : 0;
    }
  }
  return model;
}

double length(const Point& step) {
  double longest = 0;
  for (const double entry : step) longest = std::max(longest, std::abs(entry));
  return longest;
}

// Solves (H + damping I) step = -gradient on the moving axes; false if that is not positive
// definite.
bool solve_damped(const Quadratic& model, double damping, Point& step) {
  auto a = model.hessian;
  for (int i = 0; i < kAxes; ++i) step[i] = model.moving[i] ? -model.gradient[i] : 0;
  for (int i = 0; i < kAxes; ++i) {
    if (!model.moving[i]) continue;
    a[i][i] += damping;
    if (!(a[i][i] > 0)) return false;
    for (int j = i + 1; j < kAxes; ++j) {
      if (!model.moving[j]) continue;
      const double ratio = a[j][i] / a[i][i];
      for (int k = i + 1; k < kAxes; ++k) a[j][k] -= ratio * a[i][k];
      step[j] -= ratio * step[i];
    }
  }
  for (int i = kAxes - 1; i >= 0; --i) {
    if (!model.moving[i]) continue;
    for (int j = i + 1; j < kAxes; ++j) step[i] -= a[i][j] * step[j];
    step[i] /= a[i][i];
  }
  return true;
}

// A descent step no longer than `radius` that does not leave the box at once.
Point descent_step(Quadratic model, const Point& x, const Box& box, double radius) {
  for (;;) {
    double steepest = 0;
    for (int i = 0; i < kAxes; ++i) {
      if (model.moving[i]) steepest = std::max(steepest, std::abs(model.gradient[i]));
    }
    Point step{};
    if (steepest < kNegligibleGain) return step;
    double damping = 0;
    while (!solve_damped(model, damping, step) || length(step) > radius) {
      damping = damping > 0 ? 2 * damping : steepest / radius / 256;
    }
    bool blocked = false;
    for (int i = 0; i < kAxes; ++i) {
      if (step[i] != 0 && box.blocks(x, i, step[i])) {
        model.moving[i] = false;
        blocked = true;
      }
    }
    if (!blocked) return step;
  }
}

// Where the step ends, or first meets a face. Clipping each axis instead could turn it uphill.
Point advance(const Point& x, const Point& step, const Box& box) {
  const auto face = [&](int i) { return step[i] < 0 ? box.lower[i] : box.upper[i]; };
  const auto room = [&](int i) { return step[i] != 0 ? (face(i) - x[i]) / step[i] : 2; };
  double share = 1;
  for (int i = 0; i < kAxes; ++i) share = std::min(share, room(i));
  Point end;
  for (int i = 0; i < kAxes; ++i) {
    end[i] =
        room(i) <= share ? face(i) : std::clamp(x[i] + share * step[i], box.lower[i], box.upper[i]);
  }
  return end;
}

}  // namespace

Minimum minimize(const Function& function, const Point& start, const Point& lower,
                 const Point& upper, double tolerance) {
  const Box box{lower, upper};
  Minimum best{start, function(start)};
  if (!std::isfinite(best.value)) return best;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Quadratic model = differentiate(function, best, box);
    double radius = kLongestStep;
    for (int attempt = 0;; ++attempt) {
      Point step = descent_step(model, best.x, box, radius);
      const double proposed = length(step);
      const Point end = advance(best.x, step, box);
      if (-model.change(step) < kNegligibleGain && proposed >= tolerance) return best;  // a plateau
      for (int i = 0; i < kAxes; ++i) step[i] = end[i] - best.x[i];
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

}  // namespace resampcore
