#pragma once

// The one object behind a statistic's interval, by any method and for blocks and tiles alike.

#include "intervals/evidence.hpp"

namespace resampcore::core {

// It refers to what `output` refers to. `finding` comes with the estimate, the bias and the
// standard error, and gets what the method learns of the dependence.
Pivot pivot_of(const StatisticOutput& output, Method method, bool size_is_given, Finding& finding,
               const Run& run);

}  // namespace resampcore::core
