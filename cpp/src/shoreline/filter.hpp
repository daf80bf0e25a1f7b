#pragma once

#include <span>
#include <vector>

namespace resampcore::core {

// A series of variance one: a level whose correlation is exp(-lag / memory), plus white noise.
struct NoisyLevel {
  double memory = 1, noise_share = 0;
};

struct Filtered {
  std::vector<double> innovations;  // rows x columns, each over its standard deviation
  std::vector<double> level;        // of each column, at the last time
  double level_variance = 0, log_determinant = 0;
};

// Kalman's filter on each column of a row-major table, at increasing and uneven times.
Filtered filter_levels(std::span<const double> times, std::span<const double> table,
                       const NoisyLevel& model);

// The filter run the other way, from innovations to values: paths x times, as are the innovations.
// Each path's row of `states` has its memory, noise share, level and level variance at time zero.
std::vector<double> continue_levels(std::span<const double> times, std::span<const double> states,
                                    std::span<const double> innovations);

}  // namespace resampcore::core
