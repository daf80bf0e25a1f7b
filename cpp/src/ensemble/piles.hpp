#pragma once

// Values that are piled at a bound, as the zeros of rain are. They stand for a field that goes on
// beyond the bound, and so are censored there.

#include "base/notes.hpp"
#include "ensemble/estimates.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {

// The survey's sides, with those of the piles added.
Numbers sides_with_piles(const Observations& data, const Ends& bounds, Notes& notes);

// The members are weighed by the size of their errors, which leaves the chance of a value at a
// bound ill judged. So its probit is shifted, by what suits the sites that are left out. The tables
// are theirs, and go on beyond the bounds that have a pile, as the truths do.
Ends fit_pile_shifts(Table tables, Column truths, const Ends& bounds, const Ends& table_bounds);
// Quantiles far from the bound stay as they are.
void shift_at_piles(std::span<double> tables, const Ends& bounds, const Ends& shifts);

}  // namespace resampcore::core
