#pragma once

// Intervals from the order statistics of a root, for replicates whose targets are drawn.
//
// A root compares a replicate's target with its prediction. Its quantiles, solved for the target at
// the survey's own prediction, are the quantiles of the target.

#include "base/level.hpp"

namespace resampcore::core {

// A replicate that reports less than this share of the real error is studentized by that share.
inline constexpr double kLeastStandardError = 0.05;

// Where the distribution is tabulated: evenly, and at the interval's ends.
Numbers probits(const Level& level);
// The finite ends of the interval for a standard normal target.
Numbers normal_ends(const Level& level);

struct Central {
  double low, median, high;
};
// From one target's quantiles at the probits.
Central read_quantiles(Column quantiles, Column probits, const Level& level);

void check_ratio_root(Column predictions);
// Quantiles at the probits; all on the data's scale. `undefined` is raised to the share of the
// replicates that have no ratio.
Numbers by_ratio(double prediction, Column predicted, Column target, Column probits,
                 double& undefined);

// The factor on each miss: the survey's plug-in standard error over the replicate's.
Numbers studentizing(Column misses, Column reported, double error);
// Quantiles of the target less its prediction, at the probits.
Numbers root_offsets(KrigingMethod root, Numbers misses, Column reported, double error,
                     Column probits);

}  // namespace resampcore::core
