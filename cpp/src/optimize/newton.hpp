#pragma once

// Newton's method in a box, for functions that vary on a scale of one.
// Axes with lower == upper stay fixed, and a minimum on a face of the box lies exactly on it.

#include <functional>
#include <vector>

#include "optimize/lattice.hpp"

namespace resampcore::core {

// A point of the lattice's axes, and of any number of further ones that no lattice spans.
using ParameterPoint = std::vector<double>;

inline ParameterPoint parameter_point(const Point& on_lattice) {
  return {on_lattice.begin(), on_lattice.end()};
}
inline Point lattice_part(const ParameterPoint& x) { return {x[0], x[1], x[2], x[3]}; }

// On every axis.
inline bool within(double distance, const ParameterPoint& a, const ParameterPoint& b) {
  return std::ranges::equal(a, b, [=](double x, double y) { return std::abs(x - y) < distance; });
}

template <class X>
struct MinimumAt {
  X x{};
  double value = 0;
};
using Minimum = MinimumAt<Point>;
using Objective = std::function<double(const ParameterPoint&)>;

// By finite differences. It stops after a step shorter than `tolerance`, whose own error is far
// smaller.
Minimum minimize(const std::function<double(const Point&)>& function, const Point& start,
                 const Point& lower, const Point& upper, double tolerance);
MinimumAt<ParameterPoint> minimize(const Objective& function, const ParameterPoint& start,
                                   const ParameterPoint& lower, const ParameterPoint& upper,
                                   double tolerance);

struct Descent : MinimumAt<ParameterPoint> {
  int steps = 0;
};

// With fewer evaluations: second derivatives are taken at the start, of `function_at_start`, and
// after that only updated. It stops after a step that promised less than `least_gain`.
Descent descend(const Objective& function, const Objective& function_at_start,
                const ParameterPoint& start, const ParameterPoint& upper, double least_gain);

struct Derivatives {
  ParameterPoint gradient;
  std::vector<ParameterPoint> curvature;  // positive semidefinite, and near the second derivatives
};

// A function at one point. Its derivatives go on from the work that gave its value.
struct Differentiable {
  double value;
  std::function<Derivatives()> derivatives;
};

// For a function that knows its gradient. It stops after a step that is shorter than `tolerance`,
// or that promised less than `least_gain`.
Descent follow_gradient(const std::function<Differentiable(const ParameterPoint&)>& function,
                        const ParameterPoint& start, const ParameterPoint& lower,
                        const ParameterPoint& upper, double tolerance, double least_gain);

// Second derivatives along the axes of the box from zero to `upper`, also at its faces.
std::vector<ParameterPoint> curvature(const Objective& function, const ParameterPoint& x,
                                      const ParameterPoint& upper);

}  // namespace resampcore::core
