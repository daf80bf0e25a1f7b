#include "predictive/bootstrap.hpp"

#include <algorithm>
#include <mutex>

#include "estimation/refits/routes.hpp"
#include "predictive/calibrator.hpp"
#include "predictive/plausible.hpp"
#include "predictive/probes.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// On the tolerance. With so many parameters, it takes hundreds of twins to prove the usual one.
constexpr double kLeewayWithWeights = 2.5;

bool has_lost_a_part(const CovarianceSpec& given, const CovarianceParameters& found) {
  return (!given.nugget && found.nugget == 0) || lost_its_sill(given, found);
}

}  // namespace

struct BootstrapState {
  std::shared_ptr<const SolvedSurvey> fitted;
  std::unique_ptr<Replicates> replicates;
  std::unique_ptr<const Calibrator> calibrator;
  RefitReport report;
  bool has_estimates = false, can_mix = false, often_loses_a_part = false;
  mutable std::mutex sampling;
  mutable std::optional<PlausibleCovariances> plausible;  // sampled when first needed

  // A target without the nugget has a standard error that vanishes with the nugget or the signal,
  // and then no multiple of it covers. The trend's rests on a range that no replicate doubts.
  bool mixes(const Targets& targets) const {
    if (!can_mix) return false;
    if (targets.are_averages()) return often_loses_a_part;
    return targets.coordinates.empty() ||
           (often_loses_a_part && fitted->problem.model.measurement_error);
  }

  const PlausibleCovariances& plausible_covariances(const Run& run) const {
    const std::scoped_lock lock(sampling);
    return plausible ? *plausible : plausible.emplace(*fitted, run);
  }

  // A mixture would cost each box of a block model as much as 64 do. So they all take the mean
  // factor by which it lengthens the intervals of the probes.
  double widening_of_boxes(const BoxRules& box, const Level& interval, const Run& run) const {
    const Probes probes(fitted->problem);
    const Targets boxes = probes.targets(&box);
    const Numbers refitted = calibrator->calibrate(boxes, interval, nullptr, run.part(0, 0)).margin,
                  mixed = plausible_covariances(run.part(0, 0.5))
                              .calibrate(boxes, interval, run.part(0.5, 1))
                              .margin;
    return mean(tabulate(
        boxes.count, [&](std::size_t i) { return std::max(mixed[i] / or_one(refitted[i]), 1.); }));
  }

  std::vector<CovarianceParameters> in_user_units(const std::vector<Estimate>& estimates) const {
    std::vector<CovarianceParameters> all;
    all.reserve(estimates.size());
    for (const Estimate& estimate : estimates)
      all.push_back(fitted->problem.to_user(estimate.x, estimate.multiplier).parameters);
    return all;
  }
};

KrigingBootstrap::KrigingBootstrap(const GaussianFit& fit, const BootstrapOptions& bootstrap,
                                   const Run& run) {
  if (bootstrap.n_resamples < 1) throw InputError("n_resamples must be at least 1");
  const auto state = std::make_shared<BootstrapState>();
  state->fitted = fit.solved();
  state->replicates = fit.solved()->replicate(bootstrap, run.part(0, 0.05));
  BootstrapOptions options = bootstrap;
  if (fit.solved()->problem.space.has_weights()) options.tolerance *= kLeewayWithWeights;
  state->calibrator =
      std::make_unique<const Calibrator>(*state->replicates, options, run.part(0.05, 1));
  const RefitLadder& ladder = state->calibrator->ladder();
  state->report = ladder.report();
  state->has_estimates = !ladder.first().has_doubts();
  const Problem& problem = fit.solved()->problem;
  std::size_t losses = 0;
  for (const Estimate& estimate : ladder.first().estimates()) {
    const CovarianceEstimate described = problem.space.describe(estimate.x, 1);
    losses += has_lost_a_part(problem.model.covariance, described.parameters);
    state->report.at_bound += described.scale_bound != Bound::none ||
                              described.shape_bound != Bound::none ||
                              described.ratio_bound != Bound::none;
  }
  state->can_mix = bootstrap.refit != Refit::none && bootstrap.draw == Draw::parametric &&
                   !problem.space.has_weights();
  state->often_loses_a_part = 100 * losses > bootstrap.n_resamples;
  state_ = state;
}

EstimateRows KrigingBootstrap::estimate_rows(const GaussianFit& fit,
                                             const BootstrapOptions& bootstrap, int route,
                                             std::size_t first, std::size_t count, const Run& run) {
  if (route < 0 || route > static_cast<int>(Route::exact) || count < 1 ||
      count > bootstrap.n_resamples || first > bootstrap.n_resamples - count) {
    throw InputError("there is no such route, or there are no such replicates");
  }
  return as_estimate_rows(
      estimate_by(static_cast<Route>(route), *fit.solved()->replicate(bootstrap, run.part(0, 0.05)),
                  {static_cast<Index>(first), static_cast<Index>(count)}, run.part(0.05, 1)));
}

RefitReport KrigingBootstrap::report() const { return state_->report; }

std::vector<CovarianceParameters> KrigingBootstrap::parameters() const {
  if (!state_->has_estimates) throw std::logic_error("these replicates have no estimates");
  return state_->in_user_units(state_->calibrator->ladder().first().estimates());
}

std::vector<CovarianceParameters> KrigingBootstrap::first_parameters(Index count) const {
  const std::vector<Estimate>& estimates = state_->calibrator->ladder().first().estimates();
  std::vector<CovarianceParameters> first;
  for (Index b = 0; b < std::min(count, std::ssize(estimates)); ++b) {
    first.push_back(with_variances_times(state_->fitted->problem.space.decode(estimates[b].x),
                                         estimates[b].multiplier));
  }
  return first;
}

std::vector<CovarianceParameters> KrigingBootstrap::ensemble(const Run& run) const {
  if (!state_->can_mix || !state_->often_loses_a_part) return parameters();
  return state_->in_user_units(state_->plausible_covariances(run).estimates());
}

std::vector<double> KrigingBootstrap::innovations(std::size_t count, const Run& run) const {
  std::vector<double> out(count * state_->replicates->size);
  run.for_batches(Batches(state_->replicates->size, 128), [&](Range batch) {
    for (Index b = batch.first; b < batch.end(); ++b) {
      const Innovations& source = state_->replicates->source;
      RandomStream stream = source.stream(b, Innovations::targets);
      source.fill(stream, std::span(out).subspan(b * count, count));
    }
  });
  return out;
}

CalibratedPrediction KrigingBootstrap::predict(const Targets& targets, const Level& interval,
                                               const Run& run, ReplicateTable* table,
                                               bool may_mix) const {
  if (!(interval.confidence_level > 0 && interval.confidence_level < 1)) {
    throw InputError("confidence_level must lie between 0 and 1");
  }
  check_targets(state_->fitted->problem.survey, targets);
  const bool mixed = may_mix && state_->mixes(targets);
  // A block's interval from either can fall short, and seldom on the same survey.
  const bool both = mixed && targets.are_averages();
  const double refitted = !mixed ? 1 : table || both ? 0.5 : 0;  // its share of the work
  CalibratedPrediction out;
  if (refitted > 0) {
    const auto level = mixed && !both ? std::nullopt : std::optional(interval);
    out = state_->calibrator->calibrate(targets, level, table, run.part(0, refitted));
  }
  if (!mixed) return out;
  const Run rest = run.part(refitted, 1);
  if (targets.box && targets.box->is_common) {
    out.widen(Numbers(targets.count, state_->widening_of_boxes(*targets.box, interval, rest)),
              interval);
    return out;
  }
  CalibratedPrediction mixture = state_->plausible_covariances(rest.part(0, 0.5))
                                     .calibrate(targets, interval, rest.part(0.5, 1));
  mixture.failed_refits = out.failed_refits;
  if (!both) return mixture;
  take_longer(mixture, out);
  return out;
}

}  // namespace resampcore::core
