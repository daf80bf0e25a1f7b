#pragma once

// What a user should know about a fit before trusting it.

#include "kriging/gaussian.hpp"

namespace resampcore::core {

// Whether a sill that was left open has come out as zero for all structures.

// What it means when the search for a covariance ends at a bound.
void note_bounds(const CovarianceSpec& given, const CovarianceEstimate& estimate, Notes& notes);
void note_skew(const KrigingData& data, Notes& notes);
void note_noise(const KrigingData& data, const KrigingModel& model,
                const CovarianceParameters& found, Notes& notes);

}  // namespace resampcore::core
