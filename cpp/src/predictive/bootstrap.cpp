#include "predictive/bootstrap.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "estimation/refits/checked_refits.hpp"
#include "estimation/refits/routes.hpp"
#include "linalg/factor.hpp"
#include "predictive/calibration.hpp"
#include "predictive/plausible.hpp"
#include "predictive/target_loop.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// Writes unit * part to some targets' entries of a table with one row a replicate.
void store(const Matrix& part, double unit, Range targets, std::vector<double>& table) {
  Eigen::Map<Matrix>(table.data(), std::ssize(table) / part.cols(), part.cols())
      .middleRows(targets.first, targets.count) = unit * part;
}

bool has_lost_a_part(const CovarianceSpec& given, const CovarianceParameters& found) {
  return (!given.nugget && found.nugget == 0) || lost_its_sill(given, found);
}

}  // namespace

struct BootstrapState {
  std::shared_ptr<const SolvedSurvey> fitted;
  std::unique_ptr<Replicates> replicates;
  CheckedRefits checked;
  bool can_mix = false, often_loses_a_part = false;
  mutable std::mutex sampling;
  mutable std::optional<PlausibleCovariances> plausible;  // sampled when first needed

  // The refits' values in the user's units, with the fitted trend put back.
  Matrix levels(const TargetBatch& targets, const KrigingSystem& system, Matrix values) const {
    const Survey& survey = fitted->problem.survey;
    Vector level = targets.baseline(system.survey());
    if (!replicates->conditional) {
      if (replicates->samples()) {
        targets.add_anchors(*replicates->samples(), values);
      } else if (targets.has_anchors()) {
        Matrix samples(system.survey().size(), replicates->size);
        colour_columns(system.solver().factor(), replicates->innovations(samples.rows()), samples);
        targets.add_anchors(samples.transpose(), values);
      }
      const Vector coefficients = survey.offset + survey.unit * fitted->trend.coefficients;
      level = product({targets.whole_trend()}, {coefficients}).array() + survey.known_mean;
    }
    return (survey.unit * values).colwise() + level;
  }

  // Turns the refits' values into their distances from the target's conditional mean.
  void subtract_means(KrigingWeights& weights, const Eigen::ArrayXd& of_survey,
                      Matrix& values) const {
    if (replicates->conditional) {
      values.colwise() -= of_survey.matrix();
    } else {
      weights.whitened.array().colwise() *= weights.factors;
      multiply({weights.whitened}, {replicates->innovations(weights.whitened.cols())}, values, -1,
               1);
    }
  }

  // Fills the plug-in columns and the table for a batch, and gives what calibrates it.
  CalibrationInput refit_batch(const Targets& targets, Range batch, PluginPrediction& plugin,
                               ReplicateTable* table, const Run& run) const {
    const Survey& survey = fitted->problem.survey;
    const bool conditional = replicates->conditional, with_lagrange = table && table->with_lagrange;
    CalibrationInput input{{},
                           {},
                           Eigen::ArrayXd(batch.count),
                           Eigen::ArrayXd(batch.count),
                           !conditional,
                           survey.size() - survey.terms()};
    const auto add = [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
      KrigingWeights weights;
      Eigen::ArrayXd values;
      run.part(0, 0).serial([&] {
        std::tie(weights, values) = fitted->predict_into(some, system, rows.first, plugin);
      });
      RefitPredictions refitted = checked.refits->predict(some, system, with_lagrange, run);
      if (table) store(levels(some, system, refitted.value), 1, rows, table->value);
      subtract_means(weights, values, refitted.value);
      if (table) {
        store(refitted.value, survey.unit, rows, table->error);
        store(refitted.standard_error, survey.unit, rows, table->standard_error);
      }
      if (with_lagrange) store(refitted.lagrange, survey.unit * survey.unit, rows, table->lagrange);
      gather(refitted.value, rows, batch, input.error);
      gather(refitted.standard_error, rows, batch, input.spread);
      // With the data held fixed no replicate varies the trend's estimate, so v carries its error.
      input.variance.segment(rows.first - batch.first, rows.count) =
          conditional ? weights.variance : weights.known_mean_variance;
      input.plugin_error.segment(rows.first - batch.first, rows.count) = weights.variance.sqrt();
    };
    fitted->for_systems(targets, batch, add);
    return input;
  }

  // A target without the nugget has a standard error that vanishes with the nugget or the signal,
  // and then no multiple of it covers. The trend's rests on a range that no replicate doubts.
  bool mixes(const Targets& targets) const {
    if (!can_mix) return false;
    if (!targets.blocks.empty()) return often_loses_a_part;
    return targets.coordinates.empty() ||
           (often_loses_a_part && fitted->problem.model.measurement_error);
  }

  const PlausibleCovariances& plausible_covariances(const Run& run) const {
    const std::scoped_lock lock(sampling);
    return plausible ? *plausible : plausible.emplace(*fitted, run);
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
  if (bootstrap.refit == Refit::none) {
    state->checked.refits = fixed_refits(*state->replicates, run.part(0.05, 1));
  } else {
    state->checked = refit(*state->replicates, bootstrap, run.part(0.05, 1));
  }
  const Problem& problem = fit.solved()->problem;
  std::size_t losses = 0;
  for (const Estimate& estimate : state->checked.refits->estimates()) {
    const CovarianceEstimate described = problem.space.describe(estimate.x, 1);
    losses += has_lost_a_part(problem.model.covariance, described.parameters);
    state->checked.report.at_bound += described.scale_bound != Bound::none ||
                                      described.shape_bound != Bound::none ||
                                      described.ratio_bound != Bound::none;
  }
  state->can_mix = bootstrap.refit != Refit::none && bootstrap.draw == Draw::parametric;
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

RefitReport KrigingBootstrap::report() const { return state_->checked.report; }

std::vector<CovarianceParameters> KrigingBootstrap::parameters() const {
  return state_->in_user_units(state_->checked.refits->estimates());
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
  CalibratedPrediction out = calibrated_columns(targets.count);
  const bool with_lagrange = table && table->with_lagrange;
  if (table) {
    const std::size_t entries = targets.count * state_->replicates->size;
    for (auto* part : {&table->value, &table->error, &table->standard_error}) part->resize(entries);
    table->lagrange.resize(with_lagrange ? entries : 0);
  }

  const bool mixed = may_mix && state_->mixes(targets);
  // A block's interval from either can fall short, and seldom on the same survey.
  const bool both = mixed && !targets.blocks.empty();
  const double refitted = !mixed ? 1 : table || both ? 0.5 : 0;  // its share of the work
  const double unit = state_->fitted->problem.survey.unit;
  std::atomic<Index> uncalibrated = 0;
  const auto calibrate_batch = [&](Range batch, const Run& part) {
    CalibrationInput input = state_->refit_batch(targets, batch, out.plugin, table, part);
    if (mixed && !both) return;  // only the table is wanted
    part.part(1, 1).serial(
        [&] { uncalibrated += calibrate(std::move(input), interval, unit, batch.first, out); });
  };
  if (refitted > 0) {
    for_targets(state_->fitted->problem.survey, targets, state_->replicates->size,
                state_->checked.refits->factorises(), run.part(0, refitted), calibrate_batch);
  }
  out.uncalibrated = uncalibrated;
  if (!mixed) return out;
  const Run rest = run.part(refitted, 1);
  CalibratedPrediction mixture = state_->plausible_covariances(rest.part(0, 0.5))
                                     .calibrate(targets, interval, rest.part(0.5, 1));
  if (!both) return mixture;
  take_longer(mixture, out);
  return out;
}

}  // namespace resampcore::core
