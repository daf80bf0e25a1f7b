#pragma once

// Estimates a survey's transform and covariance, and tells what bears on them.

#include "estimation/power.hpp"

namespace resampcore::core {

struct Estimates {
  std::optional<Transformation> transform;  // with nothing left open
  double power_standard_error = 0;          // zero unless the power was estimated
  CovarianceParameters parameters;
  bool found_no_correlation = false;
};

// Throws if the values do not vary about the trend. A message names `first_observed`.
void check_variation(const Observations& data, double first_observed);

// Fills in what the transform leaves open, and returns the standard error of any estimated power.
// Here and below, the values must lie in the transform's domain.
double settle(Transformation& transform, const Observations& observed, const KrigingModel& model,
              const Run& run, Notes& notes);

Estimates estimate_survey(const Observations& observed, const KrigingModel& model,
                          std::optional<Transformation> transform, const Run& run, Notes& notes);

}  // namespace resampcore::core
