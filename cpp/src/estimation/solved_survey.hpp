#pragma once

// A survey under its fitted covariance, in the terms that the dense path and the neighbour path
// share. Each path has a file of its own.

#include "estimation/gaussian_fit.hpp"
#include "estimation/refits/replicates.hpp"

namespace resampcore::core {

class SolvedSurvey {
 public:
  // Some of the targets, with the system that kriges them.
  using Task = std::function<void(Range rows, const TargetBatch&, const KrigingSystem&)>;

  SolvedSurvey(const Observations& data, const KrigingModel& model,
               const CovarianceParameters& in_user_units);
  virtual ~SolvedSurvey() = default;

  virtual const Solver& solver() const = 0;
  // The system that kriges every target; null on the neighbour path.
  virtual const KrigingSystem* whole_system() const { return nullptr; }
  // Calls the task for each run of the targets in `rows` that one system kriges.
  virtual void for_systems(const Targets& targets, Range rows, const Task& task) const = 0;
  virtual Neighbourhood around_block(Column centroid, Table cells) const = 0;
  virtual HeldOut held_out(std::span<const int> folds, const Run& run) const = 0;
  virtual std::unique_ptr<Replicates> replicate(const BootstrapOptions& options,
                                                const Run& run) const = 0;

  Innovations innovations(const BootstrapOptions& options, const Run& run) const;
  // Kriges a batch, and writes it in the user's units to rows first, ... of `out`. Returns its
  // weights.
  KrigingWeights predict_into(const TargetBatch& targets, const KrigingSystem& system, Index first,
                              PluginPrediction& out) const;

  const Problem problem;
  const bool has_local_trends;
  SampleCovariance covariance;  // with a jitter only if it is numerically singular without
  Regression regression{};      // of the survey's own values
  TrendEstimate trend;
  // Null unless some values are censored. The problem's survey then has these in their place.
  std::shared_ptr<const struct StandIns> stand_ins;

 protected:
  // Sets `regression` and `trend`, once the solver is ready.
  void summarise(std::optional<Regression> found);
};

std::shared_ptr<SolvedSurvey> solve_densely(const Observations& data, const KrigingModel& model,
                                            const CovarianceParameters& parameters, const Run& run);
std::shared_ptr<SolvedSurvey> solve_by_neighbours(const Observations& data,
                                                  const KrigingModel& model,
                                                  const CovarianceParameters& parameters,
                                                  const Run& run);

inline PluginPrediction plugin_columns(std::size_t count) {
  const std::vector<double> column(count);
  return {column, column, column, column, column};
}

}  // namespace resampcore::core
