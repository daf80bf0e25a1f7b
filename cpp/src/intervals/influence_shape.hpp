#pragma once

// Which rows a statistic rests on, as its influence terms show.

#include "base/numbers.hpp"

namespace resampcore::core {

// How the value of a caller's statistic depends on the order of a series' rows.
enum class OrderUse {
  none,        // as a mean or a quantile
  throughout,  // as an autocorrelation, to which every pair of neighbours adds
  in_places,   // as the largest drawdown, for which it only matters at one peak and one trough
};

// About the share of the few largest terms in their variance: a third if three make it up.
double leading_share(Column terms);

// The number of terms that differ from the value which the others share, as the rows beyond an
// extreme quantile do. If no value is shared by three quarters of them, it is the number of all.
std::size_t count_exceptions(Column terms);

bool has_more_levels_than(std::size_t count, Column x);

// How many of the first terms stand apart from all the later ones, enough to move their mean, as in
// a simulation that starts far from its equilibrium. Zero if none do.
std::size_t length_of_transient(Column terms);

// Whether a parabola along each axis of the terms' `positions` explains most of their variance.
// The degrees of freedom can miss that, as an autoregression predicts a smooth curve very well.
bool follow_a_trend(Column terms, Table positions);

}  // namespace resampcore::core
