#pragma once

#include "estimation/power.hpp"

namespace resampcore::core {

// As `estimate_power`, by the censored likelihood.
PowerEstimate estimate_censored_power(const Transformation& transform, const Observations& observed,
                                      const KrigingModel& model, const Run& run);

}  // namespace resampcore::core
