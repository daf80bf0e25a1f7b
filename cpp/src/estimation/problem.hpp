#pragma once

#include <optional>

#include "estimation/parameter_space.hpp"
#include "solver/target_batch.hpp"

namespace resampcore::core {

// A survey with its model: all that a fit and its replicates have in common.
class Problem {
 public:
  Problem(const Observations& data, const KrigingModel& kriging_model);
  Problem(const Problem&) = delete;  // its covariances point to its kernels

  // With the jitter of a search.
  SampleCovariance covariance(CovarianceParameters parameters) const {
    const double jitter = search_jitter(survey, parameters);
    return {&kernels, std::move(parameters), jitter};
  }
  SampleCovariance covariance_at(Column x) const { return covariance(space.decode(x)); }
  // To be kriged from the whole survey, or from some of its sites.
  TargetBatch batch(const Layout& sites, const Targets& targets, Range rows) const {
    return {sites, kernels, model.measurement_error, targets, rows};
  }

  // A point such as users ask for, from a `place` near a site that has no labels yet. With times it
  // is at that site's station and another time, or else at another place and the site's time.
  Numbers probe_near(Index site, const Eigen::RowVectorXd& place, bool at_station) const;

  double degrees_of_freedom() const;
  // The best multiplier of the variances, given the generalised residual sum of squares.
  double multiplier(double squares) const {
    return space.profiled() ? squares / degrees_of_freedom() : 1;
  }
  // -2 log likelihood at that multiplier, less a constant, is the sum of these two.
  double deviance_of_covariance(const LogDeterminants& logs) const;
  void to_deviance_of_squares(std::span<double> squares) const;

  // An estimate in the user's units, with the given parameters as they were given.
  CovarianceEstimate to_user(const ParameterPoint& x, double variance_multiplier) const;

  const KrigingModel model;
  const KernelFactory kernels;
  const Survey survey;
  const ParameterSpace space;
};

}  // namespace resampcore::core
