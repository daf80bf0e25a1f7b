#pragma once

// Statistics that pick a value from the tail of the data. They are recognised by their estimate and
// their influence, so a caller's own function is treated like the built-in quantile.

#include "base/level.hpp"
#include "intervals/resampler.hpp"

namespace resampcore::core {

// Whether the estimate is the least or the greatest of a column, and few rows share that value.
bool is_extreme_of(Table data, double estimate);

// Whether many replicates, which are `errors` from the estimate, equal it, and none passes it. That
// holds for any function of the extremes, such as the range.
bool end_at_estimate(Column errors);

// Whether the statistic is a quantile far out in a tail, and its inner limit passes the median.
bool passes_the_median(Column values, double estimate, Column terms, const Ends& limits,
                       const Level& level);

// Whether the statistic is a quantile in the outer 30%, given one influence term a value.
bool is_tail_quantile(Column values, double estimate, Column terms);

// The few rows of a tail can lie apart by chance, however strongly the values are correlated. This
// is the least standard error of the terms' mean that the correlation of all the values implies.
double least_tail_error(Column values, Column terms, const Resampler& resampler);

// The furthest that the limits of a tail quantile can lie. Towards the middle of the data that is
// an order statistic, and the other side is open.
Ends quantile_bounds(Column values, double estimate, Column terms, const LongRun& long_run,
                     const Level& level);

}  // namespace resampcore::core
