#pragma once

#include "base/numbers.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {

// Adds a slope in the coordinates to a trend's orthonormal basis. The slope levels off some way
// outside the sites, as nothing says that it goes on; and where the trend has it already, it adds
// no column.
class Slopes {
 public:
  // On the globe only the first two coordinates count, which lie along the surface.
  Slopes(Table sites, Column basis, bool on_globe);

  // From the trend's basis at some points, the longer one; both have a row a point.
  Numbers extend(Table points, Column basis) const;

 private:
  Matrix whitened(Table points) const;
  Matrix columns(Table points, Column basis) const;

  Eigen::RowVectorXd centre_;
  Matrix whitening_, to_basis_;
  double farthest_ = 0;  // the radius, in whitened coordinates, at which the slope ends
};

}  // namespace resampcore::core
