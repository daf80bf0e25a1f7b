#pragma once

// One prediction, as C++, Python and a Dask worker all run it: `review`, `prepare`, `predict` for
// each chunk of the targets, and `finish` with the sum of the chunks' tallies.

#include "predictive/predict.hpp"

namespace resampcore::core {

// Points, or else blocks. None of their numbers may be NaN.
struct TargetChunk {
  std::size_t count = 0;
  Column points;
  Column trend;  // the basis at each point, or its average over each block
  BlockParts blocks{};
  bool off_sites = false;  // as in Targets
};

// A chunk of blocks ends once their rasters have this many cells.
inline constexpr std::size_t kRasterCellsAChunk = 1 << 22;

// The basis averaged over each block, as a chunk needs it.
Numbers average_trend(const BlockParts& blocks);

class Job {
 public:
  Job(std::shared_ptr<const SurveyFit> fit, PredictionRequest request)
      : fit_(std::move(fit)), request_(std::move(request)) {}

  const PredictionRequest& request() const { return request_; }
  // In a chunk, so that its tables of replicates stay small.
  std::size_t most_targets() const;
  // About which share of the work `prepare` is.
  double share_of_preparing(std::size_t targets) const;

  // Throws if the request cannot be met.
  void review(Notes& notes) const { request_.review(*fit_, notes); }
  bool is_prepared() const { return replicates_ || !request_.resamples; }
  // Draws and refits the replicates. `delegate` is as in BootstrapOptions.
  RefitReport prepare(const Run& run, Notes& notes,
                      const std::function<EstimateRows(int)>& delegate = {});
  // A target's result does not depend on the chunk that it is in.
  ChunkResult predict(const TargetChunk& chunk, const Run& run) const;
  // In its place, for points under a transform: as `bootstrap_mspes`.
  Numbers mspes(const TargetChunk& chunk, const Run& run) const;
  void finish(const Tally& tally, Notes& notes) const;

 private:
  FitUncertainty uncertainty() const;

  std::shared_ptr<const SurveyFit> fit_;
  PredictionRequest request_;
  std::optional<KrigingBootstrap> replicates_;
};

}  // namespace resampcore::core
