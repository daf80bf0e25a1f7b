#pragma once

// What the Box-Cox and the Yeo-Johnson transform share.

#include <algorithm>
#include <cmath>

namespace resampcore::core {

// Box-Cox of exp(logs), without cancellation at powers near zero.
inline double power_of_exp(double logs, double power) {
  return power == 0 ? logs : std::expm1(power * logs) / power;
}

// Its inverse, which is infinite outside its domain.
inline double log_of_root(double y, double power) {
  return power == 0 ? y : std::log1p(std::max(power * y, -1.0)) / power;
}

}  // namespace resampcore::core
