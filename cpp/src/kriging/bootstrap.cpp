#include <algorithm>
#include <atomic>

#include "kriging/calibration.hpp"
#include "kriging/checked_refits.hpp"
#include "kriging/routes.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// Writes unit * part to some targets' entries of a table with one row a replicate.
void store(const Matrix& part, double unit, Range targets, std::vector<double>& table) {
  Eigen::Map<Matrix>(table.data(), std::ssize(table) / part.cols(), part.cols())
      .middleRows(targets.first, targets.count) = unit * part;
}

}  // namespace

struct BootstrapState {
  std::shared_ptr<const FittedModel> fitted;
  std::unique_ptr<Replicates> replicates;
  CheckedRefits checked{};

  // The refits' values in the user's units, with the fitted trend put back.
  Matrix levels(const TargetBatch& targets, const KrigingSystem& system, Matrix values) const {
    const Survey& survey = fitted->problem.survey;
    Vector level = targets.baseline();
    if (!replicates->conditional) {
      if (replicates->samples()) {
        targets.add_anchors(*replicates->samples(), values);
      } else if (targets.has_anchors()) {
        Matrix samples(system.factor().rows(), replicates->size);
        colour_columns(system.factor(), replicates->innovations(samples.rows()), samples);
        targets.add_anchors(samples, values);
      }
      const Vector coefficients = survey.offset + survey.unit * fitted->trend.coefficients;
      level = product({targets.whole_trend()}, {coefficients}).array() + survey.known_mean;
    }
    return (survey.unit * values).colwise() + level;
  }

  // Turns the refits' values into their distances from the target's conditional mean.
  void subtract_means(Kriged& own, Matrix& values) const {
    if (replicates->conditional) {
      values.colwise() -= own.value.matrix();
    } else {
      own.whitened.array().colwise() *= own.weights;
      multiply({own.whitened}, {replicates->innovations(own.whitened.cols())}, values, -1, 1);
    }
  }

  // Calls task(batch, run) for batches whose size depends on the work, never on the workers.
  template <class Task>
  void for_targets(const Targets& targets, const Run& run, const Task& task) const {
    check_targets(fitted->problem, targets);
    const Index count = static_cast<Index>(targets.count);
    const Index most = std::max<Index>(1, (Index{1} << 22) / replicates->size);  // 32 MB a table
    if (checked.refits->factorises()) {
      // Large batches, to spread the cost of each replicate's factorisation; threads split those.
      const Batches batches(count, std::min<Index>(most, 2040));
      for (Index i = 0; i < batches.size(); ++i) task(batches[i], run.share(batches[i], count));
    } else {
      // A block costs as much as dozens of points, and so does a point with a system of its own.
      const bool dear =
          !targets.blocks.empty() || (!targets.neighbourhood_of.empty() && !targets.off_sites);
      const Index half = std::max<Index>(dear ? 1 : 8, (count + 1) / 2);
      run.for_batches(Batches(count, std::min({most, half, Index{dear ? 24 : 216}})),
                      [&](Range batch) { task(batch, run); });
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
    const auto gather = [&](Matrix& part, Range rows, Matrix& whole) {
      if (rows.count == batch.count) return whole.swap(part);
      whole.resize(batch.count, part.cols());
      whole.middleRows(rows.first - batch.first, rows.count) = part;
    };
    const auto add = [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
      Kriged own;
      run.part(0, 0).serial([&] { own = predict_into(some, system, rows.first, plugin); });
      RefitPredictions refitted = checked.refits->predict(some, system, with_lagrange, run);
      if (table) store(levels(some, system, refitted.value), 1, rows, table->value);
      subtract_means(own, refitted.value);
      if (table) {
        store(refitted.value, survey.unit, rows, table->error);
        store(refitted.standard_error, survey.unit, rows, table->standard_error);
      }
      if (with_lagrange) store(refitted.lagrange, survey.unit * survey.unit, rows, table->lagrange);
      gather(refitted.value, rows, input.error);
      gather(refitted.standard_error, rows, input.spread);
      // With the data held fixed no replicate varies the trend's estimate, so v carries its error.
      input.variance.segment(rows.first - batch.first, rows.count) =
          conditional ? own.variance : own.known_mean_variance;
      input.own_spread.segment(rows.first - batch.first, rows.count) = own.variance.sqrt();
    };
    fitted->for_systems(targets, batch, add);
    return input;
  }
};

KrigingBootstrap::KrigingBootstrap(const KrigingFit& fit, const BootstrapOptions& bootstrap,
                                   const Run& run) {
  if (bootstrap.n_resamples < 1) throw InputError("n_resamples must be at least 1");
  const auto state = std::make_shared<BootstrapState>(
      BootstrapState{fit.fitted_, fit.fitted_->replicate(bootstrap, run.part(0, 0.05))});
  if (bootstrap.refit == Refit::none) {
    state->checked.refits = fixed_refits(*state->replicates, run.part(0.05, 1));
  } else {
    state->checked = refit(*state->replicates, bootstrap, run.part(0.05, 1));
  }
  for (const Estimate& estimate : state->checked.refits->estimates()) {
    const CovarianceEstimate described = fit.fitted_->problem.space.describe(estimate.x, 1);
    state->checked.report.at_bound += described.scale_bound != Bound::none ||
                                      described.shape_bound != Bound::none ||
                                      described.ratio_bound != Bound::none;
  }
  state_ = state;
}

EstimateRows KrigingBootstrap::estimate_rows(const KrigingFit& fit,
                                             const BootstrapOptions& bootstrap, int route,
                                             std::size_t first, std::size_t count, const Run& run) {
  if (route < 0 || route > static_cast<int>(Route::exact) || count < 1 ||
      count > bootstrap.n_resamples || first > bootstrap.n_resamples - count) {
    throw InputError("there is no such route, or there are no such replicates");
  }
  return as_estimate_rows(
      estimate_by(static_cast<Route>(route), *fit.fitted_->replicate(bootstrap, run.part(0, 0.05)),
                  {static_cast<Index>(first), static_cast<Index>(count)}, run.part(0.05, 1)));
}

RefitReport KrigingBootstrap::report() const { return state_->checked.report; }

std::vector<CovarianceParameters> KrigingBootstrap::parameters() const {
  std::vector<CovarianceParameters> all;
  for (const Estimate& estimate : state_->checked.refits->estimates()) {
    all.push_back(state_->fitted->problem.to_user(estimate.x, estimate.multiplier).parameters);
  }
  return all;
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
                                               const Run& run, ReplicateTable* table) const {
  if (!(interval.confidence_level > 0 && interval.confidence_level < 1)) {
    throw InputError("confidence_level must lie between 0 and 1");
  }
  CalibratedPrediction out;
  out.plugin = plugin_columns(targets.count);
  for (auto* column : {&out.standard_error, &out.margin, &out.plugin_coverage, &out.spread}) {
    column->resize(targets.count);
  }
  out.score.resize(targets.count * kDistributionKnots.size());
  out.score_slope.resize(out.score.size());
  const bool with_lagrange = table && table->with_lagrange;
  if (table) {
    const std::size_t entries = targets.count * state_->replicates->size;
    for (auto* part : {&table->value, &table->error, &table->standard_error}) part->resize(entries);
    table->lagrange.resize(with_lagrange ? entries : 0);
  }

  const double unit = state_->fitted->problem.survey.unit;
  std::atomic<Index> uncalibrated = 0;
  state_->for_targets(targets, run, [&](Range batch, const Run& part) {
    CalibrationInput input = state_->refit_batch(targets, batch, out.plugin, table, part);
    part.part(1, 1).serial(
        [&] { uncalibrated += calibrate(std::move(input), interval, unit, batch.first, out); });
  });
  out.uncalibrated = uncalibrated;
  return out;
}

}  // namespace resampcore::core
