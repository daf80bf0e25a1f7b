#pragma once

// Expectation propagation. Each censored sample gets a stand-in: a measurement with a
// known error, which gives it the mean and the variance that its limit gives it. The survey with
// its stand-ins is Gaussian, so all of kriging applies to it.
//
// The censored likelihood is that survey's, times for each censored sample the chance that it is
// beyond its limit over the density of its stand-in, both under its cavity. Once the stand-ins have
// settled, its gradient is the Gaussian one with the stand-ins held fixed.

#include "estimation/censoring/cavities.hpp"
#include "estimation/censoring/truncation.hpp"
#include "estimation/problem.hpp"

namespace resampcore::core {

// Of a sample's mean and deviation, in deviations of its cavity. The error of the likelihood is of
// the order of its square.
inline constexpr double kRoughPropagation = 3e-3, kExactPropagation = 1e-5;

inline constexpr Index kCompletionsASet = 16;

class Propagation {
 public:
  // The problem must come from `censored_problem`, and outlive it.
  Propagation(const Problem& problem, const Observations& data, const Run& run);
  // Another sample at the same sites, in the survey's standard form and with its limits in place.
  Propagation(const Propagation& survey, Vector residuals, Column sides);

  // Moves the stand-ins, from where they are. False if the covariance is singular.
  bool settle(const SampleCovariance& covariance, double tolerance, const Run& run);

  // The residuals and the errors have the stand-ins in place. The values do not.
  const Survey& survey() const { return survey_; }
  // With the limits, and with the samples' own errors alone.
  const Survey& plain() const { return plain_; }
  const std::vector<int>& sites() const { return sites_; }  // those that are censored
  double side(Index k) const { return sides_[k]; }

  // The rest hold for the covariance that was last settled.
  // What the censored samples add to the deviance of the survey with its stand-ins.
  double added_deviance() const;
  // Draws x censored sites, in standard form. They keep to their limits, are the same on every
  // call, and come in so many sets.
  Matrix completions(Index sets, const Run& run) const;
  Truncation truncation(Index k) const;

 private:
  void start_stand_ins(Column sides);
  double stand_in_variance(Index k) const {
    return survey_.error_variance[sites_[k]] - plain_.error_variance[sites_[k]];
  }
  // How far the samples' moments are from those that their limits give them.
  double mismatch() const;
  void move_stand_ins(double share);

  bool is_restricted_;
  Survey plain_, survey_;
  std::vector<int> sites_;
  Numbers sides_;
  NeighbourTable others_;  // empty on the dense path
  std::unique_ptr<Cavities> finder_;
  NormalLaws cavities_;
};

// The problem of a censored survey. Its units and its parameters' ranges are set by the stand-ins
// that the samples would have if they were independent.
std::unique_ptr<const Problem> censored_problem(const Observations& data, const KrigingModel& model,
                                                const Run& run);

// A survey's stand-ins under one covariance, in the user's units.
struct StandIns {
  StandIns(const Observations& data, const KrigingModel& model,
           const CovarianceParameters& parameters, const Run& run);

  Numbers values, error_variance;  // of every site
  double added_log_likelihood;
  std::shared_ptr<const Problem> problem;
  std::shared_ptr<const Propagation> propagation;
};

}  // namespace resampcore::core
