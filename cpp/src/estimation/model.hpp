#pragma once

// A model, and the search for the parameters that it leaves open.

#include "covariance/model.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {

struct KrigingModel {
  CovarianceSpec covariance;
  Estimator estimator = Estimator::reml;
  bool measurement_error = false;  // the nugget is noise, which predictions leave out
  std::vector<double> edges;       // variogram bins of the WLS fit; empty for automatic ones
};

// A global search for the parameters that the model leaves open.
CovarianceEstimate estimate_covariance(const Observations& data, const KrigingModel& model,
                                       const Run& run);

// Cressie's weighted least squares, as in Estimator::wls, for each row of semivariances. The
// family must be isotropic, and each bin must have pairs.
std::vector<CovarianceEstimate> fit_variograms(std::span<const double> lag,
                                               std::span<const double> pairs,
                                               std::span<const double> semivariances,
                                               const CovarianceSpec& covariance, const Run& run);

}  // namespace resampcore::core
