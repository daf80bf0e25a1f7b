#pragma once

// From the standard error of a mean to the limits of its interval.

#include <functional>

#include "base/level.hpp"
#include "engine/random.hpp"
#include "engine/run.hpp"
#include "intervals/long_run.hpp"

namespace resampcore::core {

// Gives the limits, less the estimate, at any level. The p-value of a hypothesis is therefore the
// tail at which a limit reaches the hypothesised value, and cannot disagree with the interval.
using Pivot = std::function<Ends(const Level& level)>;

// Student's, leaning with the skewness of the mean. Nothing in them is random.
Pivot skewed_student_margins(const LongRun& error);

// Those of a bootstrap-t with one block more than the error has degrees of freedom, which also has
// Student's tails and leans. `spread` is the size of the mean's errors.
Pivot bootstrap_t_margins(const LongRun& error, double spread, const RandomKey& key,
                          std::size_t count, const Run& run);

}  // namespace resampcore::core
