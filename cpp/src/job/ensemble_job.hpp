#pragma once

#include "ensemble/areas.hpp"
#include "job/job.hpp"

namespace resampcore::core {

// A prediction from an ensemble. It draws nothing at random.
class EnsembleJob : public Job {
 public:
  EnsembleJob(std::shared_ptr<const Ensemble> ensemble, const Level& level, bool of_blocks)
      : ensemble_(std::move(ensemble)), level_(level), of_blocks_(of_blocks) {}

  const Level& level() const override { return level_; }
  const Scale& scale() const override { return ensemble_->scale(); }
  const SiteLimits& site_limits() const override { return ensemble_->site_limits(); }
  std::size_t most_targets() const override;
  double share_of_preparing(std::size_t targets) const override;

  void review(Notes& notes) const override;
  bool is_prepared() const override { return areas_ || !of_blocks_; }
  void prepare(const Run& run, Notes&) override { areas_.emplace(*ensemble_, run); }
  ChunkResult predict(const TargetChunk& chunk, const Run& run) const override;
  void finish(const Tally& tally, Notes& notes) const override;

 private:
  // Without `means` the tables give them.
  ChunkResult summarise(const TargetChunk& chunk, EnsembleTables tables, Numbers means = {}) const;

  std::shared_ptr<const Ensemble> ensemble_;
  Level level_;
  bool of_blocks_;
  std::optional<AreaAverages> areas_;
};

}  // namespace resampcore::core
