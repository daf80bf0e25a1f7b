#pragma once

// Points spread as the replicates' estimates will be: normally around the fit, with the inverse of
// the information, which is the mean curvature of the first replicates' deviances.

#include "estimation/solved_survey.hpp"

namespace resampcore::core {

// Those that tell a search where to look. The first is the fit.
std::vector<ParameterPoint> expected_estimates(const Replicates& replicates, Index count,
                                               double widening, const Run& run);

// Those that stand in for the estimates, so that none may be far less likely than a real one. Where
// the likelihood's valley is flat and curved, they keep to the part of it that is nearly straight.
std::vector<ParameterPoint> plausible_estimates(const Replicates& replicates, Index count,
                                                const Run& run);

}  // namespace resampcore::core
