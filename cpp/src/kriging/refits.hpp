#pragma once

// The refitted predictors of all replicates, by two routes that give the same answers.

#include <memory>
#include <vector>

#include "kriging/estimation.hpp"
#include "kriging/target_batch.hpp"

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
};

class Refits {
 public:
  virtual ~Refits() = default;
  virtual const std::vector<Estimate>& estimates() const = 0;
  // Outside a task, the work may be spread over the run's workers.
  virtual RefitPredictions predict(const TargetBatch& targets, const Run& run) const = 0;
};

// One replicate's column, from a factorisation of its own covariance.
RefitPredictions predict_exactly(const Replicates& replicates, const Estimate& estimate,
                                 Index replicate, const TargetBatch& targets);

// The same for every replicate, anew for each batch of targets.
std::unique_ptr<Refits> exact_refits(const Replicates& replicates, std::vector<Estimate> estimates);

struct InterpolatedRefits {
  std::unique_ptr<Refits> refits;  // null if the nodes would not fit in memory
  Index nodes = 0;
};

// Interpolates between the replicate's predictions at the nodes around its estimate.
InterpolatedRefits interpolated_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates, NodeStore& nodes,
                                       const Run& run);

}  // namespace resampcore
