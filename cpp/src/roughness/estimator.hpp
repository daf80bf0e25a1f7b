#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "resampling/statistics.hpp"

namespace resampcore::core {

// Lines whose mean squared increment at lag h is
//   2 variance (1 - exp(-(h / length)^(2 exponent))) + 2 noise.
struct RoughnessModel {
  std::vector<double> lags, weights;  // those that are fitted, in steps along a line
  // What each lag 0, 1, ... of the covariance adds to the variance of a line's own mean.
  std::vector<double> mean_shares;
  std::optional<double> noise;  // estimated if left out
};

// Rister's (2010) estimators. A row's features are: whether its point is there; its squared
// distance from the line's mean; and for each lag, whether the increment is there, and its square.
// The outputs are the bias-corrected variance, the length, the exponent, the noise, the fitted
// variance, and then the mean squared increment at each lag.
// The fit to `sample_means` is global, and every later one starts from it.
std::shared_ptr<SmoothStatistic> roughness_statistic(RoughnessModel model,
                                                     std::span<const double> sample_means);

}  // namespace resampcore::core
