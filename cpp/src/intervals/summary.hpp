#pragma once

// From a statistic's replicates to its intervals.

#include "intervals/linear_part.hpp"

namespace resampcore::core {

constexpr bool uses_influence(Method method) { return method <= Method::symmetric; }
constexpr bool is_studentized(Method method) {
  return method == Method::studentized || method == Method::symmetric;
}

struct IntervalRequest {
  Method method = Method::calibrated;
  Level level;
  bool size_is_given = false;  // then no interval is narrower than the blocks or tiles imply
};

// What is known of a statistic. The columns are its outputs.
struct Evidence {
  Column estimate;
  Column lowest, highest;  // that it can be; may be empty
  Table standard_errors;   // each replicate's own; may be empty
  bool weighted = false;   // whether the replicates weighed their rows by any taper
  bool is_linear = false;  // its replicates are those of the mean of its influence
  Influence influence;     // if the method uses it, or is BCa without a jackknife
  Table jackknife;         // for BCa: the statistic without each block
};

// Of one output.
struct Finding {
  double estimate, low, high, bias, standard_error;
  // From here on, NaN or false unless the method uses the influence.
  double widening;  // of the standard error
  double freedom, leading_share;
  bool levels_differ, has_long_memory, lacks_linear_part;
};

// The replicates get any shrinkage, and become NaN where they are not finite.
std::vector<Finding> summarise(std::span<double> replicates, const Evidence& evidence,
                               const Resampler& resampler, const IntervalRequest& request,
                               const Run& run);

// The replicates that have a NaN.
std::size_t count_failures(Table replicates, Notes& notes);
void review(std::span<const Finding> findings, const Resampler& resampler, bool size_is_given,
            Notes& notes);

}  // namespace resampcore::core
