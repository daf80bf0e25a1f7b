#pragma once

// Fits a survey on the scale of its transform, and tells what bears on that fit.

#include "prediction/power.hpp"
#include "prediction/support.hpp"

namespace resampcore::core {

struct SurveyEstimate {
  std::optional<Transformation> transform;  // with nothing left open
  double power_standard_error = 0;          // zero unless the power was estimated
  CovarianceParameters parameters;
  bool found_no_correlation = false;
};

// The values must lie in the transform's domain.
SurveyEstimate estimate_survey(const KrigingData& observed, const KrigingModel& model,
                               std::optional<Transformation> transform, const Run& run,
                               Notes& notes);

// Throws unless there are enough sites, and more than one place, for what is to be estimated.
void check_sites(Table places, std::size_t terms, const CovarianceSpec& covariance);

// The ordinary least-squares trend of the data on the Gaussian scale, which needs no covariance.
struct LeastSquaresTrend {
  explicit LeastSquaresTrend(const KrigingData& data);

  Numbers coefficients;
  double residual_variance;
};

// What prediction needs of a fit.
struct Fitted {
  Fitted(const KrigingData& observed, const KrigingModel& given, const SurveyEstimate& estimate,
         const Ends& bounds, const Run& run);

  // Of the field at a point, under the fitted parameters or a replicate's.
  double variance(const CovarianceParameters& under) const {
    return under.partial_sill() + (model.measurement_error ? 0 : under.nugget);
  }
  // With the transform's Jacobian.
  double log_likelihood() const;
  void note_jitter(Notes& notes) const;

  KrigingModel model;
  CovarianceParameters parameters;
  Scale scale;
  Numbers values;  // on the Gaussian scale
  KrigingFit system;
  LeastSquaresTrend least_squares;
  SupportCheck support;
  std::optional<PowerError> power_error;
  double known_mean;
  std::size_t sites;
  bool has_neighbours, found_no_correlation;
};

}  // namespace resampcore::core
