#pragma once

// The power of a Box-Cox or Yeo-Johnson transform, as an estimate from the data.

#include "estimation/gaussian_fit.hpp"
#include "transforms/scale.hpp"

namespace resampcore::core {

// With the middle datum as its reference.
Transformation centred_on(Transformation transform, Column observed);
Ends searched_powers(const Transformation& transform);

struct PowerEstimate {
  double power, standard_error;
};

// Where the data say nothing, the power is still no more spread than its range.
double power_error_of(double information, const Ends& range);

// The likelihood is maximised in the power and in the correlations by turns. The two are nearly
// orthogonal, and with the variance profiled out a trial power needs no new factorisation.
PowerEstimate estimate_power(const Transformation& transform, const Observations& observed,
                             const KrigingModel& given, const Run& run);

}  // namespace resampcore::core
