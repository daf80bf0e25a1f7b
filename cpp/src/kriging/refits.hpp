#pragma once

// The refitted predictors of all replicates, by two routes that give the same answers.

#include <memory>
#include <vector>

#include "kriging/estimation.hpp"
#include "kriging/system.hpp"

namespace resampcore {

// Fields simulated at the survey's sites, and which data their refitted models are to krige.
struct Replicates {
  const Problem& problem;
  const Matrix& samples;  // sites x replicates
  bool conditional;       // the survey's values, instead of the replicate's own
};

// Targets x replicates.
struct RefitPredictions {
  Matrix value, standard_error;
  Matrix lagrange{};  // may be empty unless asked for
};

class Refits {
 public:
  virtual ~Refits() = default;
  virtual const std::vector<Estimate>& estimates() const = 0;
  // Outside a task, the work may be spread over the run's workers.
  virtual RefitPredictions predict(const TargetBatch& targets, bool with_lagrange,
                                   const Run& run) const = 0;
};

// One replicate's column, from a factorisation of its own covariance.
RefitPredictions predict_exactly(const Replicates& replicates, const Estimate& estimate,
                                 Index replicate, const TargetBatch& targets);

// The same for every replicate, anew for each batch of targets.
std::unique_ptr<Refits> exact_refits(const Replicates& replicates, std::vector<Estimate> estimates);

// Every replicate under the fitted covariance, with no estimates. The samples are L * innovations.
std::unique_ptr<Refits> fixed_refits(const Replicates& replicates, const KrigingSystem& fitted,
                                     const Matrix& innovations);

// Interpolates between the replicate's predictions at the nodes around its estimate. Null if the
// nodes would not fit in memory.
std::unique_ptr<Refits> interpolated_refits(const Replicates& replicates,
                                            std::vector<Estimate> estimates, NodeStore& nodes,
                                            const Run& run);

}  // namespace resampcore
