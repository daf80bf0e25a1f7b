#include "api/prediction_loop.hpp"
#include "engine/random.hpp"
#include "job/kriging_job.hpp"

namespace resampcore {

Prediction KrigingFit::predict(Table targets, const PredictOptions& options) const {
  const core::Call call(options.workers, options.progress);
  return predict_by_kriging(state_->sites, state_->fit, targets, {}, options, call);
}

Prediction KrigingFit::predict(std::span<const Block> blocks, const PredictOptions& options) const {
  const core::Call call(options.workers, options.progress);
  return predict_by_kriging(state_->sites, state_->fit, {}, blocks, options, call);
}

Prediction predict_by_kriging(const core::FittedSites& sites,
                              const std::shared_ptr<const core::SurveyFit>& fit, Table points,
                              std::span<const Block> blocks, const PredictOptions& options,
                              const core::Call& call) {
  const PredictionLoop loop(sites, fit->model.covariance, fit->parameters, points, blocks, options);
  core::require(options.n_resamples >= 1, "n_resamples must be at least 1");
  const std::uint64_t seed = core::seed_of(options.rng);
  const core::Level level = core::checked_level(options.confidence_level, options.alternative);
  const core::BootstrapOptions bootstrap{options.n_resamples, core::key_of(seed), options.bootstrap,
                                         options.refit};
  core::KrigingJob job(fit,
                       {*fit, options.method, level, options.correction, bootstrap, loop.kind()});
  Prediction out = loop.run(job, call);
  if (job.request().resamples) out.seed = seed;
  return out;
}

}  // namespace resampcore
