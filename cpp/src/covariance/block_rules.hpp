#pragma once

// The quadrature rules that average a kernel over areas and volumes.

#include "covariance/kernel.hpp"

namespace resampcore::core {

// A quadrature rule: all its x, then all its y, and so on for each column of the points, and last
// all its weights.
using Rule = std::span<const double>;

// An average over an area, as the rules that integrate a covariance over it.
struct BlockRules {
  Rule near, far;                  // against a site inside `near_box`, and one outside it
  Rule lags;                       // against the block itself
  std::array<double, 4> near_box;  // xmin, ymin, xmax, ymax
  Index columns = 2;               // of the points, which all have the same time or labels
};

// The same for any box of one size. The nodes are relative to its centre.
struct BoxRules {
  std::array<double, 3> sides{};
  Numbers near{}, far{}, lags{};
  std::array<double, 3> reach{};  // from the centre, within which a site is near
  // Whether it holds so few sites that it can be kriged from the neighbours of its centre.
  bool is_small = false;
  // Whether there are so many, as in a block model, that probes of their size pay.
  bool is_common = false;
};

// Of its average.
double box_variance(const BoxRules& box, const Kernel& kernel);

}  // namespace resampcore::core
