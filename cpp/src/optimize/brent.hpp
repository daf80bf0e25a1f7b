#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace resampcore::core {

// Where a function of one variable is least between two ends, by Brent's method: parabolas through
// the three best points while their steps shrink, and else golden sections.
inline double brent_minimum(const std::function<double(double)>& function, double low, double high,
                            double tolerance) {
  constexpr double kGolden = 0.3819660112501051;
  struct Point {
    double x, value;
  };
  const auto at = [&](double x) { return Point{x, function(x)}; };
  Point best = at(low + kGolden * (high - low)), second = best, third = best;
  double step = 0, step_before = 0;
  for (int round = 0; round < 200 && std::max(best.x - low, high - best.x) > 2 * tolerance;
       ++round) {
    const double r = (best.x - second.x) * (best.value - third.value);
    const double q = (best.x - third.x) * (best.value - second.value);
    const double vertex = ((best.x - second.x) * r - (best.x - third.x) * q) / (2 * (q - r));
    const double to_far_end = (best.x - low < high - best.x ? high : low) - best.x;
    const double x = best.x + vertex;
    if (std::abs(step_before) > tolerance && std::abs(vertex) < std::abs(step_before) / 2 &&
        x > low && x < high) {
      step_before = step;
      const bool at_an_end = std::min(x - low, high - x) < 2 * tolerance;
      step = at_an_end ? std::copysign(tolerance, to_far_end) : vertex;
    } else {
      step_before = to_far_end;
      step = kGolden * to_far_end;
    }
    const Point next = at(best.x + std::copysign(std::max(std::abs(step), tolerance), step));
    if (next.value <= best.value) {
      (next.x < best.x ? high : low) = best.x;
      third = std::exchange(second, std::exchange(best, next));
      continue;
    }
    (next.x < best.x ? low : high) = next.x;
    if (next.value <= second.value || second.x == best.x) {
      third = std::exchange(second, next);
    } else if (next.value <= third.value || third.x == best.x || third.x == second.x) {
      third = next;
    }
  }
  return best.x;
}

}  // namespace resampcore::core
