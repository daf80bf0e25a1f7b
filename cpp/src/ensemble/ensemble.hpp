#pragma once

#include "ensemble/estimates.hpp"
#include "estimation/gaussian_fit.hpp"
#include "observations/site_limits.hpp"
#include "predictive/support.hpp"

namespace resampcore::core {

// A row of kTableWidth quantiles a target: the ensemble's, and those that its weightiest member
// gives if its most probable covariance is taken as true.
struct EnsembleTables {
  Numbers averaged, plugin;
};

// One of the covariances from which the errors of fields and blocks are drawn.
struct ErrorModel {
  KrigingModel model;
  CovarianceParameters parameters;
  std::size_t group;       // among those with weight
  std::size_t picks;       // of kErrorPicks
  Numbers error_variance;  // of the sites, on its scale; may be empty
};
inline constexpr std::size_t kErrorPicks = 12;

// A survey under its estimates, ready to predict. It keeps its own copy of both.
class Ensemble {
 public:
  Ensemble(const Observations& data, bool measurement_error, EnsembleEstimates estimates,
           const Run& run);

  const EnsembleEstimates& estimates() const;
  const Observations& observations() const;
  const SiteLimits& site_limits() const;
  // It has no transform, and only keeps results within the bounds.
  const Scale& scale() const { return scale_; }
  const SupportCheck& support() const { return support_; }

  // With an `error_variance` for each point, they are those of measurements with such errors.
  EnsembleTables at(const Targets& points, const Run& run, Column error_variance = {}) const;
  // Of a measurement at each site, from the others. The weights, the tails and the warps stay those
  // of the whole survey. A row is NaN if the trend cannot be estimated without its site.
  EnsembleTables leave_one_out(const Run& run) const;

  // A systematic sample of the members' components, by their weights and probabilities.
  std::vector<ErrorModel> error_models() const;
  // That of the plug-in tables.
  ErrorModel plugin_error_model() const;
  // The survey with such a model's trend, and its errors. It views both objects.
  Observations observations_of(const ErrorModel& errors) const;
  // That trend at some points, from the basis of the user's.
  Numbers trend_of(const ErrorModel& errors, Table points, Column basis) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
  Scale scale_;
  SupportCheck support_;
};

}  // namespace resampcore::core
