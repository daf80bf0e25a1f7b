#pragma once

// Adaptive multiple importance sampling (Cornuet et al. 2012), on Halton's points.

#include <vector>

#include "linalg/dense.hpp"
#include "optimize/newton.hpp"

namespace resampcore::core {

// Places around a centre, with the inverse of L L' as their covariance on the free axes.
struct Ellipsoid {
  // That of the normal law whose -2 log density has this curvature, but not much wider than given.
  static Ellipsoid of_curvature(const Place& centre, const std::array<Place, kMostAxes>& bend,
                                const Place& extent, double widest_deviation);

  Place at(Vector standard) const;
  Vector standardised(const Place& x) const;

  Place centre;
  std::vector<int> axes;
  Matrix factor;  // L
};

// `count` equally likely places in the box from zero to `extent`, from the density whose -2 log is
// `deviance` up to a constant. That is called about `evaluations` times, beside a search for its
// minimum from `start`.
std::vector<Place> sample_places(const Objective& deviance, const Place& start, const Place& extent,
                                 Index evaluations, Index count, const Run& run);

}  // namespace resampcore::core
