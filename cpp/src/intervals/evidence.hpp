#pragma once

// What an interval for a statistic is asked for, what it is made from, and what is found.

#include "intervals/influence_shape.hpp"
#include "intervals/linear_part.hpp"

namespace resampcore::core {

constexpr bool is_studentized(Method method) {
  return method == Method::studentized || method == Method::symmetric;
}
constexpr bool uses_influence(Method method) {
  return method == Method::calibrated || is_studentized(method);
}

struct IntervalRequest {
  Method method = Method::calibrated;
  Level level;
  bool size_is_given = false;  // then no interval is narrower than the blocks or tiles imply
  Column curve_tails{};        // at which each output's limits are wanted too, for its p-values
};

// What is known of a statistic. The columns are its outputs.
struct Evidence {
  Column estimate;
  Column lowest, highest;  // that it can be; may be empty
  Table standard_errors;   // each replicate's own; may be empty
  bool weighted = false;   // whether the replicates weighed their rows by any taper
  bool is_linear = false;  // its replicates are those of the mean of its influence
  Influence influence;     // may be empty, unless the method uses it or is BCa without a jackknife
  Table jackknife;         // for BCa: the statistic without each block
  Table data;              // if the statistic may be one of their order statistics
  std::vector<OrderUse> order_uses;  // one for each output, or none if the order is never used
};

// Of one output.
struct Finding {
  double estimate = kNaN, low = kNaN, high = kNaN, bias = kNaN, standard_error = kNaN;
  double leading_share = kNaN;
  bool is_extreme = false;    // as the least or the greatest value is
  bool follows_path = false;  // it rests on where rows lie, so it has no linear part
  bool has_trend = false;
  double transient_rows = 0;   // at the start of a run, before it has settled
  bool lacks_support = false;  // a limit lies far outside the replicates or the data
  // From here on, NaN or false unless the method uses the influence.
  double widening = kNaN;  // of the standard error
  double freedom = kNaN, tail_freedom = kNaN, effective_size = kNaN;
  bool levels_differ = false, has_long_memory = false, lacks_linear_part = false;
};

// One output of a statistic, with all that its interval is made from.
struct StatisticOutput {
  std::size_t number;
  const Numbers& errors;  // the replicates less the estimate
  const Numbers& terms;   // of the influence; may be empty
  const Evidence& evidence;
  const Resampler& resampler;

  // The statistic without each block or tile, less a constant.
  Numbers jackknife() const {
    if (!evidence.jackknife.empty()) return column_of(evidence.jackknife, number);
    return mapped(resampler.by_deletion(terms, evidence.influence.batch), std::negate{});
  }

  OrderUse order_use() const {
    return evidence.order_uses.empty() ? OrderUse::none : evidence.order_uses.at(number);
  }
};

}  // namespace resampcore::core
