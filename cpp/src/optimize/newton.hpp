#pragma once

// Newton's method in a box, with finite differences, for functions that vary on a scale of one.
// Axes with lower == upper stay fixed, and a minimum on a face of the box lies exactly on it.

#include <functional>

#include "optimize/lattice.hpp"

namespace resampcore::core {

constexpr int kMostAxes = 16;

// A point of the lattice's axes, and of further ones that no lattice spans.
struct Place : std::array<double, kMostAxes> {
  Place() : array{} {}
  Place(const Point& head) : array{} { std::ranges::copy(head, begin()); }
  Point head() const { return {(*this)[0], (*this)[1], (*this)[2], (*this)[3]}; }
};

// On every axis.
inline bool within(double distance, const Place& a, const Place& b) {
  return std::ranges::equal(a, b, [=](double x, double y) { return std::abs(x - y) < distance; });
}

template <class X>
struct MinimumAt {
  X x{};
  double value = 0;
};
using Minimum = MinimumAt<Point>;
using Objective = std::function<double(const Place&)>;

// It stops after a step shorter than `tolerance`, whose own error is far smaller.
Minimum minimize(const std::function<double(const Point&)>& function, const Point& start,
                 const Point& lower, const Point& upper, double tolerance);
MinimumAt<Place> minimize_place(const Objective& function, const Place& start, const Place& lower,
                                const Place& upper, double tolerance);

struct Descent : MinimumAt<Place> {
  int steps = 0;
};

// With fewer evaluations: second derivatives are taken at the start, of `function_at_start`, and
// after that only updated. It stops after a step that promised less than `least_gain`.
Descent descend(const Objective& function, const Objective& function_at_start, const Place& start,
                const Place& upper, double least_gain);

// Second derivatives along the axes of the box from zero to `upper`, also at its faces.
std::array<Place, kMostAxes> curvature(const Objective& function, const Place& x,
                                       const Place& upper);

}  // namespace resampcore::core
