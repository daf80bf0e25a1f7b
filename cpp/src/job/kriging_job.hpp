#pragma once

#include "job/job.hpp"

namespace resampcore::core {

// A prediction from one model, whose error is calibrated on refitted replicates.
class KrigingJob : public Job {
 public:
  KrigingJob(std::shared_ptr<const SurveyFit> fit, PredictionRequest request)
      : fit_(std::move(fit)), request_(std::move(request)) {}

  const PredictionRequest& request() const { return request_; }
  const Level& level() const override { return request_.level; }
  const Scale& scale() const override { return fit_->scale; }
  const SiteLimits& site_limits() const override { return fit_->site_limits; }
  std::size_t most_targets() const override;
  double share_of_preparing(std::size_t targets) const override;

  void review(Notes& notes) const override { request_.review(*fit_, notes); }
  bool is_prepared() const override { return replicates_ || !request_.resamples; }
  void prepare(const Run& run, Notes& notes) override { refit(run, notes); }
  // Prepares it, by drawing and refitting the replicates. `delegate` is as in BootstrapOptions.
  RefitReport refit(const Run& run, Notes& notes,
                    const std::function<EstimateRows(int)>& delegate = {});
  ChunkResult predict(const TargetChunk& chunk, const Run& run) const override;
  // In its place, for points under a transform: as `bootstrap_mspes`.
  Numbers mspes(const TargetChunk& chunk, const Run& run) const;
  void finish(const Tally& tally, Notes& notes) const override;

 private:
  FitUncertainty uncertainty() const;
  ChunkResult predict_blocks(const TargetChunk& chunk, const Run& run) const;

  std::shared_ptr<const SurveyFit> fit_;
  PredictionRequest request_;
  std::optional<KrigingBootstrap> replicates_;
};

}  // namespace resampcore::core
