#pragma once

// The one object behind a statistic's interval, by any method and for blocks and tiles alike.

#include "intervals/evidence.hpp"

namespace resampcore::core {

// Gives the limits, less the estimate, at any level. The p-value of a hypothesis is therefore the
// tail at which a limit reaches the hypothesised value, and cannot disagree with the interval.
using Pivot = std::function<Ends(const Level& level)>;

// It refers to what `output` refers to. `finding` comes with the estimate, the bias and the
// standard error, and gets what the method learns of the dependence.
Pivot pivot_of(const StatisticOutput& output, Method method, bool size_is_given, Finding& finding,
               const Run& run);

}  // namespace resampcore::core
