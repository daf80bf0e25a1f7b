#pragma once

// The scoring step, checked and corrected at each target by the first few replicates, which are
// also refitted by a search: their twins.

#include "estimation/refits/scoring_step.hpp"

namespace resampcore::core {

class ScoringRefits : public Refits {
 public:
  // Whether it is the quickest way to refit these replicates, if it is accurate enough.
  static bool pays(const Replicates& replicates);

  ScoringRefits(const Replicates& replicates, const Run& run);
  // The same step with more twins; null if refitting all replicates would be hardly dearer.
  std::unique_ptr<ScoringRefits> with_more_twins(const Run& run) const;

  Index twins() const { return std::ssize(twins_); }
  const std::vector<Estimate>& estimates() const override { return step_->estimates(); }
  bool factorises() const override { return !twins_.empty() && !twins_.back().covariance; }
  bool has_doubts() const override { return true; }
  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& fitted,
                           bool with_lagrange, const Run& run) const override;

 private:
  struct Twin {
    Estimate estimate;
    std::shared_ptr<const SharedCovariance> covariance;  // null if it is too large to keep
  };

  void add_twins(Index total, const Run& run);
  std::shared_ptr<const SharedCovariance> covariance_of(Index twin, const Run& run) const;
  RefitPredictions corrected_step(const TargetBatch& targets, const KrigingSystem& fitted,
                                  const RefitPredictions& of_twins) const;

  const Replicates& replicates_;
  std::shared_ptr<const ScoringStep> step_;
  std::vector<Twin> twins_;
};

}  // namespace resampcore::core
