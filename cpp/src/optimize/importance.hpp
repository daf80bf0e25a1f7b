#pragma once

// Adaptive multiple importance sampling (Cornuet et al. 2012), on Halton's points.

#include <vector>

#include "linalg/dense.hpp"
#include "optimize/newton.hpp"

namespace resampcore::core {

// Points around a centre, with the inverse of L L' as their covariance on the free axes.
struct Ellipsoid {
  // That of the normal law whose -2 log density has this curvature, but not much wider than given.
  static Ellipsoid of_curvature(const ParameterPoint& centre,
                                const std::vector<ParameterPoint>& bend,
                                const ParameterPoint& extent, double widest_deviation);

  ParameterPoint at(Vector standard) const;
  Vector standardised(const ParameterPoint& x) const;
  // The point from zero to `extent` that is nearest to x in standard units. Unlike clipping each
  // axis, this keeps a point on the ridge of a narrow ellipsoid. The centre must be in that box.
  ParameterPoint nearest_within(ParameterPoint x, const ParameterPoint& extent) const;

  ParameterPoint centre;
  std::vector<int> axes;
  Matrix factor;  // L
};

// `count` equally likely points in the box from zero to `extent`, from the density whose -2 log is
// `deviance` up to a constant. That is called about `evaluations` times, beside a search for its
// minimum from `start`.
std::vector<ParameterPoint> sample_points(const Objective& deviance, const ParameterPoint& start,
                                          const ParameterPoint& extent, Index evaluations,
                                          Index count, const Run& run);

}  // namespace resampcore::core
