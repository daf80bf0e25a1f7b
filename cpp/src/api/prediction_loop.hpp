#pragma once

#include "api/call.hpp"
#include "api/states.hpp"
#include "job/job.hpp"

namespace resampcore {

// Sends the caller's targets through a job in chunks, and assembles the prediction.
class PredictionLoop {
 public:
  // Of points, or else of blocks, which the covariance decides how finely to resolve. It throws if
  // they do not suit the sites. It views all but the options.
  PredictionLoop(const core::FittedSites& sites, const core::CovarianceSpec& model,
                 const core::CovarianceParameters& parameters, Table points,
                 std::span<const Block> blocks, const PredictOptions& options);

  core::TargetKind kind() const;
  Prediction run(core::Job& job, const core::Call& call) const;

 private:
  // A chunk, and what it points into.
  struct Chunk {
    std::size_t count;
    Table points{}, basis{};
    core::BlockParts blocks{};
  };

  void check_times() const;
  void group_boxes();
  // The columns that follow the places of some targets: their times or labels, if any.
  Table further(std::size_t first, std::size_t count) const;
  // Each has up to `most` targets.
  Chunk points_from(std::size_t first, std::size_t most) const;
  Chunk blocks_from(std::size_t first, std::size_t most) const;

  const core::FittedSites& sites_;
  const core::CovarianceSpec& model_;
  const core::CovarianceParameters& parameters_;
  Table points_;
  std::span<const Block> blocks_;
  Table covariates_;
  core::Numbers times_, period_;
  std::vector<std::shared_ptr<const core::BoxRules>> boxes_;  // of each block, if they are boxes
};

// What the fits of Kriging and Cokriging share.
Prediction predict_by_kriging(const core::FittedSites& sites,
                              const std::shared_ptr<const core::SurveyFit>& fit, Table points,
                              std::span<const Block> blocks, const PredictOptions& options,
                              const core::Call& call);

}  // namespace resampcore
