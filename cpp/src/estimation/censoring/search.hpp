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

struct CensoredSearch {
  // If given, in the user's units, only their valley is searched.
  std::optional<CovarianceParameters> near{};
  bool is_rough = false;  // it may then stop a small part of a standard error short
};

CovarianceEstimate estimate_censored(const Observations& data, const KrigingModel& model,
                                     const CensoredSearch& search, const Run& run);

}  // namespace resampcore::core
