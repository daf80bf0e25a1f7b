#pragma once

// The search of a censored likelihood.

#include "estimation/censoring/propagation.hpp"
#include "estimation/search.hpp"

namespace resampcore::core {

// The local minimum of the censored deviance next to `start`. It is infinite if the covariance is
// singular there. The stand-ins are left at or next to the minimum.
MinimumAt<ParameterPoint> descend_censored(const Problem& problem, Propagation& propagation,
                                           const ParameterPoint& start, double least_gain,
                                           const Run& run);

// A global search, or a local one from the parameters `near`, which are in the user's units.
CovarianceEstimate estimate_censored(const Observations& data, const KrigingModel& model,
                                     const Run& run,
                                     const std::optional<CovarianceParameters>& near = {});

}  // namespace resampcore::core
