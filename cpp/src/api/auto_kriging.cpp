#include "resampcore/auto_kriging.hpp"

#include "api/prediction_loop.hpp"
#include "ensemble/training.hpp"
#include "job/ensemble_job.hpp"

namespace resampcore {
namespace {

HeldOutScores public_scores(const core::Scores& scores) {
  return {scores.crps, scores.rmse, scores.coverage[0], scores.coverage[1], scores.coverage[2]};
}

}  // namespace

struct AutoKrigingFit::State {
  core::FittedSites sites;
  std::shared_ptr<const core::Ensemble> ensemble;
};

AutoKrigingFit AutoKriging::fit(Table coords, Table values, const FitOptions& options) const {
  const core::Call call(options.workers, options.progress);
  core::require(options.times.empty(), "AutoKriging takes no times; use Kriging with space_time()");
  core::GivenSurvey given(coords, values, trend, options, neighbors);
  core::require(lower_bound.value_or(-core::kInfinity) < upper_bound,
                "lower_bound must be less than upper_bound");
  const core::EnsembleModel model{measurement_error, lower_bound, upper_bound};

  core::Notes notes;
  const core::Observations data = given.arranged(core::arrange_for_ensemble(
      given.rows(), given.terms(), model, {neighbors, core::kEnsembleDenseSites},
      call.run().part(0, 0.1), notes));
  const auto ensemble = std::make_shared<const core::Ensemble>(
      data, measurement_error, core::train_ensemble(data, model, call.run().part(0.1, 0.9), notes),
      call.run().part(0.9, 1));

  AutoKrigingFit out(
      std::make_shared<AutoKrigingFit::State>(AutoKrigingFit::State{given.sites(), ensemble}));
  const core::EnsembleEstimates& estimates = ensemble->estimates();
  for (const core::MemberGroup& group : estimates.groups) {
    for (const core::Member& member : group.members) {
      out.members.push_back(
          {member.warp, group.family, member.weight, public_scores(member.scores)});
    }
  }
  out.scores = public_scores(estimates.scores);
  out.lower_bound = estimates.lower_bound;
  out.notes = notes.all;
  call.finish();
  return out;
}

Prediction AutoKrigingFit::predict(Table targets, const AutoPredictOptions& options) const {
  return predict(targets, {}, options);
}

Prediction AutoKrigingFit::predict(std::span<const Block> blocks,
                                   const AutoPredictOptions& options) const {
  return predict({}, blocks, options);
}

Prediction AutoKrigingFit::predict(Table points, std::span<const Block> blocks,
                                   const AutoPredictOptions& options) const {
  core::require(std::ranges::none_of(blocks, [](const Block& block) { return block.volume() > 0; }),
                "AutoKriging takes no boxes; use Kriging");
  const core::ErrorModel errors = state_->ensemble->plugin_error_model();
  const PredictionLoop loop(state_->sites, errors.model.covariance, errors.parameters, points,
                            blocks, {.covariates = options.covariates});
  const core::Call call(options.workers, options.progress);
  core::EnsembleJob job(state_->ensemble,
                        core::checked_level(options.confidence_level, options.alternative),
                        !blocks.empty());
  return loop.run(job, call);
}

}  // namespace resampcore
