#pragma once

#include "api/call.hpp"
#include "api/states.hpp"
#include "job/job.hpp"

namespace resampcore {

// Sends the caller's targets through a job in chunks, and assembles the prediction.
class PredictionLoop {
 public:
  // Of points, or else of blocks. It throws if they do not suit the sites, and views all.
  PredictionLoop(const core::FittedSites& sites, Table points, std::span<const Block> blocks,
                 Table covariates);

  // The covariance decides how finely blocks are resolved.
  Prediction run(core::Job& job, const core::CovarianceSpec& model,
                 const core::CovarianceParameters& parameters, const core::Call& call) const;

 private:
  const core::FittedSites& sites_;
  Table points_;
  std::span<const Block> blocks_;
  Table covariates_;
};

}  // namespace resampcore
