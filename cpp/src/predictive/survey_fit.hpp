#pragma once

#include "estimation/estimates.hpp"
#include "observations/site_limits.hpp"
#include "predictive/power_error.hpp"
#include "predictive/support.hpp"

namespace resampcore::core {

// A Gaussian fit with its way back to the data's scale: all that prediction needs.
struct SurveyFit {
  // If the observed variable is one of several, `joint` has them all, on their Gaussian scales.
  SurveyFit(const Observations& observed, const KrigingModel& given, const Estimates& estimate,
            const Ends& bounds, const Run& run, const Observations* joint = nullptr);

  // Of the field at a point, under the fitted parameters or a replicate's.
  double variance(const CovarianceParameters& under) const {
    return under.partial_sill() + (model.measurement_error ? 0 : under.nugget);
  }
  bool is_censored() const { return has_limits; }
  // With the transform's Jacobian.
  double log_likelihood() const;
  void note_jitter(Notes& notes) const;

  KrigingModel model;
  CovarianceParameters parameters;
  Scale scale;
  GaussianFit gaussian;
  Numbers values;  // those that it kriges, on the Gaussian scale
  // Of the ordinary least-squares trend, which needs no covariance.
  Numbers least_squares_coefficients;
  double residual_variance;
  SupportCheck support;
  std::optional<PowerError> power_error;
  double known_mean;
  std::size_t sites;
  std::optional<Approximation> approximation;
  bool found_no_correlation, has_limits;
  Numbers measured;  // the data that are not censored
  SiteLimits site_limits;
};

}  // namespace resampcore::core
