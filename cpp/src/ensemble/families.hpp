#pragma once

// The covariance that a candidate stands for, in the terms of the rest of the core.

#include "covariance/model.hpp"
#include "ensemble/estimates.hpp"

namespace resampcore::core {

// With nothing left open but the nugget.
CovarianceSpec covariance_of(const std::string& family, const Candidate& candidate);

CovarianceParameters parameters_of(const std::string& family, const Candidate& candidate,
                                   double nugget_share);

}  // namespace resampcore::core
