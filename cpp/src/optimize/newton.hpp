#pragma once

#include <functional>

#include "optimize/lattice.hpp"

namespace resampcore {

struct Minimum {
  Point x{};
  double value = 0;
};

// Newton's method in a box, with finite differences, for a function that varies on a scale of one.
// Axes with lower == upper stay fixed, and a minimum on a face of the box lies exactly on it.
// It stops after a step shorter than `tolerance`, whose own error is far smaller.
Minimum minimize(const std::function<double(const Point&)>& function, const Point& start,
                 const Point& lower, const Point& upper, double tolerance);

}  // namespace resampcore
