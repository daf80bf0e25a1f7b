#pragma once

#include <span>
#include <vector>

namespace resampcore {

// One entry for each bin that holds a pair of sites.
struct EmpiricalVariogram {
  std::vector<double> lag, semivariance, pairs;
};

// Matheron's estimator, as the WLS fit uses it. `coordinates` has a row a value; without `edges`
// the bins are automatic.
EmpiricalVariogram empirical_variogram(std::span<const double> coordinates,
                                       std::span<const double> values,
                                       std::span<const double> edges);

}  // namespace resampcore
