#pragma once

// The error of a weighted mean of kriged points, each of which keeps its own neighbours.

#include <map>

#include "estimation/solved_survey.hpp"

namespace resampcore::core {

// It is a sum over those points and the sites that krige them, so any covariance gives its
// variance.
class MeanError {
 public:
  // `shares` has the weight of each point. The fit must outlive it.
  MeanError(const SolvedSurvey& fitted, const Targets& points, Column shares);

  // In the survey's standard units, under the fitted parameters or others.
  double variance(const CovarianceParameters& parameters) const;

 private:
  void add(const TargetBatch& batch, const KrigingSystem& system, const Vector& shares,
           std::map<int, double>& of_sites);

  const SolvedSurvey& fitted_;
  Numbers points_, factors_;
  double target_squares_ = 0, site_squares_ = 0;  // of the factors, which the nugget multiplies
  double known_errors_ = 0;
  Vector of_trend_;  // the whitened loadings on the whole survey's estimate of the trend
};

}  // namespace resampcore::core
