#pragma once

// The straight trend of each of many series at the same times, with its interval and its p-value.

#include "base/level.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

struct TrendRequest {
  Column times;  // which do not fall
  Table season;  // one row a time: the terms of a cycle. It may be empty.
  bool is_sen = false;
  Level level;
};

// All are numbers, so that many make a table. All but the count are NaN for too few values.
struct TrendFinding {
  double slope = kNaN, standard_error = kNaN, low = kNaN, high = kNaN, p_value = kNaN;
  double freedom = kNaN;
  double centre = kNaN, level = kNaN, level_error = kNaN;  // the mean time, and the line there
  double degree = kNaN, may_wander = kNaN;                 // as in TrendNoise
  double count = 0;                                        // of the values
};

// `series` has one row a series, with NaN where a value is missing.
std::vector<TrendFinding> find_trends(Table series, const TrendRequest& request, const Run& run);

}  // namespace resampcore::core
