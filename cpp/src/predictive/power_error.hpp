#pragma once

#include "estimation/power.hpp"

namespace resampcore::core {

// Carries the error of an estimated power into the intervals, by the delta method. Another power
// would give other data to krige, another variance, and another way back. All three move an
// interval's ends. An end that is uncertain covers as if the target varied that much more.
class PowerError {
 public:
  PowerError(const Transformation& transform, double standard_error, const Observations& observed,
             const KrigingModel& model, const CovarianceParameters& parameters,
             const GaussianFit& system, const Run& run);

  // What `drift` needs to know of some targets.
  Numbers kriged_changes(const Targets& targets, const Run& run) const;
  // How far the quantile at value + offset moves for one standard error of the power.
  Numbers drift(Column value, Column kriged_changes, Column offset) const;
  // The factor on an interval, from the drifts of its ends and the plug-in standard error.
  Numbers widening(const std::vector<Numbers>& drifts, Column error) const;

 private:
  Numbers change(const Numbers& z) const;

  Transformation transform_, middle_;
  double standard_error_;
  std::optional<GaussianFit> changes_;  // kriges the data's derivatives in the power
  double growth_ = 0;                   // the derivative of the log of the field's deviation
  double freedom_;
};

}  // namespace resampcore::core
