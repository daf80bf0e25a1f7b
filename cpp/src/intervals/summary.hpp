#pragma once

// From a statistic's replicates to its intervals.

#include "intervals/evidence.hpp"

namespace resampcore::core {

// The replicates get any shrinkage, and become NaN where they are not finite. `curves` gets a
// row for each output: its lower and its upper limit at each of the request's `curve_tails`.
std::vector<Finding> summarise(std::span<double> replicates, const Evidence& evidence,
                               const Resampler& resampler, const IntervalRequest& request,
                               const Run& run, std::span<double> curves = {});

// Whether a limit lies far outside the replicates, which are `errors` from the estimate.
bool lies_far_outside(const Finding& found, const Numbers& errors, const IntervalRequest& request);
// The replicates that have a NaN.
std::size_t count_failures(Table replicates, Notes& notes);
void review(std::span<const Finding> findings, const Resampler& resampler, bool size_is_given,
            Notes& notes);

}  // namespace resampcore::core
