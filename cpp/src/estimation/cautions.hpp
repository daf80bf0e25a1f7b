#pragma once

// What a user should know about a fit before trusting it.

#include "estimation/model.hpp"

namespace resampcore::core {

void note_censoring(const Observations& data, Notes& notes);
// What it means when the search for a covariance ends at a bound.
void note_bounds(const CovarianceSpec& given, const CovarianceEstimate& estimate, Notes& notes);
void note_skew(const Observations& data, Notes& notes);
void note_noise(const Observations& data, const KrigingModel& model,
                const CovarianceParameters& found, Notes& notes);

}  // namespace resampcore::core
