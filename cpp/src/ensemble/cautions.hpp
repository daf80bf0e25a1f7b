#pragma once

// What a survey must satisfy for an ensemble, and what its user is told of it.

#include "base/notes.hpp"
#include "observations/checks.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {

// Throws if the sites are too few to learn from. `terms` names the columns of the trend.
void check_ensemble_rows(const Rows& rows, const std::vector<std::string>& terms);

// Throws if the values do not vary, or the trend lacks a level.
void check_ensemble_values(const Observations& data);

// The least and the greatest of the values, unless one is so far from all the others that it would
// decide the whole map. That one is pulled in, with a warning.
Ends tame_range(Column values, Notes& notes);

// The one that is given, or else the one that the values suggest.
double lower_bound_of(Column values, std::optional<double> given, double upper_bound, Notes& notes);

}  // namespace resampcore::core
