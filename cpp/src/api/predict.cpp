#include "api/prediction_loop.hpp"
#include "engine/random.hpp"
#include "job/kriging_job.hpp"

namespace resampcore {

Prediction KrigingFit::predict(Table targets, const PredictOptions& options) const {
  return predict(targets, {}, options);
}

Prediction KrigingFit::predict(std::span<const Block> blocks, const PredictOptions& options) const {
  return predict({}, blocks, options);
}

Prediction KrigingFit::predict(Table points, std::span<const Block> blocks,
                               const PredictOptions& options) const {
  const PredictionLoop loop(state_->sites, points, blocks, options.covariates);
  const core::Call call(options.workers, options.progress);
  const core::SurveyFit& fit = *state_->fit;
  core::require(options.n_resamples >= 1, "n_resamples must be at least 1");
  const std::uint64_t seed = core::seed_of(options.rng);
  const core::Level level = core::checked_level(options.confidence_level, options.alternative);
  const core::BootstrapOptions bootstrap{options.n_resamples, core::key_of(seed), options.bootstrap,
                                         options.refit};
  core::KrigingJob job(
      state_->fit, {fit, options.method, level, options.correction, bootstrap, !blocks.empty()});
  Prediction out = loop.run(job, fit.model.covariance, fit.parameters, call);
  if (job.request().resamples) out.seed = seed;
  return out;
}

}  // namespace resampcore
