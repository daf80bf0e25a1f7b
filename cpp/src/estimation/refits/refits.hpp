#pragma once

// The refitted predictors of all replicates, by several routes that give the same answers.

#include <memory>
#include <vector>

#include "estimation/search.hpp"
#include "estimation/solved_survey.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {

// Targets x replicates.
struct RefitPredictions {
  Matrix value, standard_error;
  Matrix lagrange{};  // may be empty unless asked for
  // For each target, about how far an interval's end may be off, in standard errors. It is empty
  // unless the refits have doubts.
  Eigen::ArrayXd doubt{};
};

class Refits {
 public:
  virtual ~Refits() = default;
  virtual const std::vector<Estimate>& estimates() const = 0;
  // Whether each call of `predict` factorises the whole survey for each replicate.
  virtual bool factorises() const { return false; }
  // Whether they serve only some targets. If not, they were checked once for all.
  virtual bool has_doubts() const { return false; }
  // `fitted` kriges the targets for the survey itself. Outside a task, the work may be spread over
  // the run's workers.
  virtual RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& fitted,
                                   bool with_lagrange, const Run& run) const = 0;
};

// The fit itself, as a replicate's estimate.
Estimate fitted_estimate(const SolvedSurvey& fitted);

// Each of the chosen replicates under its own covariance. With none chosen, all of them.
std::unique_ptr<Refits> exact_refits(const Replicates& replicates, std::vector<Estimate> estimates,
                                     const Run& run, std::vector<Index> chosen = {});

// The same for all replicates on the dense path, where those with one estimate share its factor.
std::unique_ptr<Refits> grouped_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates);

// Every replicate under the fitted covariance, with no estimates.
std::unique_ptr<Refits> fixed_refits(const Replicates& replicates, const Run& run);

// The estimates are drawn from their normal limit, which is where a scoring step would put them.
// Only a few replicates' surveys are simulated, for the curvature, and no exact refit checks the
// result.
std::unique_ptr<Refits> normal_limit_refits(const Replicates& replicates, const Run& run);

// Both interpolate between a replicate's predictions at nodes: those of a collocation, or those of
// the lattice around its estimate. Null if the nodes would not fit in memory.
std::unique_ptr<Refits> blended_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates,
                                       const Collocation& collocation, const Run& run);
std::unique_ptr<Refits> lattice_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates, NodeStore& nodes,
                                       const Run& run);

}  // namespace resampcore::core
