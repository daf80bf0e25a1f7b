#pragma once

// The covariances that the data leave plausible: a sample from the restricted likelihood times a
// weak prior. A bootstrap draws from the fitted model alone, so it knows nothing of a nugget that
// was estimated at zero, or of a range that the survey is too small to show.

#include "estimation/refits/refits.hpp"
#include "predictive/bootstrap.hpp"

namespace resampcore::core {

class PlausibleCovariances {
 public:
  // Deterministic. The fit must outlive it.
  PlausibleCovariances(const SolvedSurvey& fitted, const Run& run);

  const std::vector<Estimate>& estimates() const { return kriged_->estimates(); }
  // Intervals about the fit's own predictions, which hold their share of the mixture of normal
  // laws.
  CalibratedPrediction calibrate(const Targets& targets, const Level& interval,
                                 const Run& run) const;

 private:
  // The survey's own values kriged under each covariance, all of which are equally likely.
  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& system, double stretch,
                           const Run& run) const;

  const SolvedSurvey& fitted_;
  std::unique_ptr<Replicates> survey_;
  std::unique_ptr<Refits> kriged_;
  Matrix deviations_;  // factors on each one's standard errors, for the doubt in its variance
};

}  // namespace resampcore::core
