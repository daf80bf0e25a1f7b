#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

namespace resampcore::core {

inline double normal_density(double x) {
  return std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

// Abramowitz and Stegun's 26.2.23, good to 5e-4, then two steps of Halley's method.
inline double normal_quantile(double probability) {
  const double tail = std::min(probability, 1 - probability);
  const double t = std::sqrt(-2 * std::log(tail));
  double x = t - (2.515517 + t * (0.802853 + t * 0.010328)) /
                     (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  for (int step = 0; step < 2; ++step) {
    const double newton = (std::erfc(x / std::numbers::sqrt2) / 2 - tail) / normal_density(x);
    x += newton / (1 - x * newton / 2);
  }
  return probability < 0.5 ? -x : x;
}

}  // namespace resampcore::core
