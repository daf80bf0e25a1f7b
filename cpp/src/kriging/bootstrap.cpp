#include <algorithm>
#include <atomic>

#include "kriging/calibration.hpp"
#include "kriging/checked_refits.hpp"
#include "kriging/draws.hpp"
#include "kriging/fitted_model.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {
namespace {

// Writes unit * part to some targets' entries of a table with one row a replicate.
void store(const Matrix& part, double unit, Range targets, std::vector<double>& table) {
  Eigen::Map<Matrix>(table.data(), std::ssize(table) / part.cols(), part.cols())
      .middleRows(targets.first, targets.count) = unit * part;
}

}  // namespace

struct BootstrapState {
  std::shared_ptr<const FittedModel> fitted;
  bool conditional;
  Draws draws;
  CheckedRefits checked{};

  // The refits' values in the user's units, with the fitted trend put back.
  Matrix levels(const TargetBatch& targets, Matrix values) const {
    const Survey& survey = fitted->problem.survey;
    Vector level = targets.baseline();
    if (!conditional) {
      targets.add_anchors(draws.samples(), values);
      const Vector coefficients = survey.offset + survey.unit * fitted->system.coefficients();
      level = product({targets.whole_trend()}, {coefficients}).array() + survey.known_mean;
    }
    return (survey.unit * values).colwise() + level;
  }

  // Turns the refits' values into their distances from the target's conditional mean.
  void subtract_means(Kriged& own, Matrix& values) const {
    if (conditional) {
      values.colwise() -= own.value.matrix();
    } else {
      own.whitened.array().colwise() *= own.weights;
      multiply({own.whitened}, {draws.innovations()}, values, -1, 1);
    }
  }

  // Calls task(batch, targets, run) for batches whose size depends on the work, never on the
  // workers.
  template <class Task>
  void for_targets(const Targets& targets, const Run& run, const Task& task) const {
    check_targets(fitted->problem, targets);
    const Index count = static_cast<Index>(targets.count);
    const Index most = std::max<Index>(1, (Index{1} << 22) / draws.size());  // 32 MB a table
    const auto run_batch = [&](Range batch, const Run& part) {
      task(batch, TargetBatch(fitted->problem, targets, batch), part);
    };
    if (checked.report.exact) {
      // Large batches, to spread the cost of each replicate's factorisation; threads split those.
      const Batches batches(count, std::min<Index>(most, 2040));
      for (Index i = 0; i < batches.size(); ++i)
        run_batch(batches[i], run.share(batches[i], count));
    } else {
      const bool blocks = !targets.blocks.empty();  // each costs as much as dozens of points
      const Index half = std::max<Index>(blocks ? 1 : 8, (count + 1) / 2);
      run.for_batches(Batches(count, std::min({most, half, Index{blocks ? 24 : 216}})),
                      [&](Range batch) { run_batch(batch, run); });
    }
  }
};

KrigingBootstrap::KrigingBootstrap(const KrigingFit& fit, const BootstrapOptions& bootstrap,
                                   const RunOptions& options) {
  if (bootstrap.n_resamples < 1) throw InputError("n_resamples must be at least 1");
  const Run run(options);
  const KrigingSystem& system = fit.fitted_->system;
  const Problem& problem = fit.fitted_->problem;
  const auto state = std::make_shared<BootstrapState>(BootstrapState{
      fit.fitted_, bootstrap.draw == Draw::conditional, {system, bootstrap, run.part(0, 0.05)}});
  const Replicates replicates{problem, state->draws.samples(), state->conditional};
  if (bootstrap.refit == Refit::none) {
    state->checked.refits = fixed_refits(replicates, system, state->draws.innovations());
  } else {
    state->checked = refit(replicates, system, bootstrap, run.part(0.05, 1));
  }
  for (const Estimate& estimate : state->checked.refits->estimates()) {
    const CovarianceEstimate described = problem.space.describe(estimate.x, 1);
    state->checked.report.at_bound +=
        described.scale_bound != Bound::none || described.shape_bound != Bound::none;
  }
  state_ = state;
}

RefitReport KrigingBootstrap::report() const { return state_->checked.report; }

std::vector<CovarianceParameters> KrigingBootstrap::parameters() const {
  std::vector<CovarianceParameters> all;
  for (const Estimate& estimate : state_->checked.refits->estimates()) {
    all.push_back(state_->fitted->problem.to_user(estimate.x, estimate.multiplier).parameters);
  }
  return all;
}

std::vector<double> KrigingBootstrap::innovations(std::size_t count,
                                                  const RunOptions& options) const {
  std::vector<double> out(count * state_->draws.size());
  Run(options).for_batches(Batches(state_->draws.size(), 128), [&](Range batch) {
    for (Index b = batch.first; b < batch.end(); ++b) {
      state_->draws.fill_further(b, std::span(out).subspan(b * count, count));
    }
  });
  return out;
}

CalibratedPrediction KrigingBootstrap::predict(const Targets& targets,
                                               const IntervalOptions& interval,
                                               const RunOptions& options,
                                               ReplicateTable* table) const {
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
    const std::size_t entries = targets.count * state_->draws.size();
    for (auto* part : {&table->value, &table->error, &table->standard_error}) part->resize(entries);
    table->lagrange.resize(with_lagrange ? entries : 0);
  }

  const Survey& survey = state_->fitted->problem.survey;
  std::atomic<Index> uncalibrated = 0;
  state_->for_targets(
      targets, Run(options), [&](Range rows, const TargetBatch& batch, const Run& run) {
        Kriged own;
        run.part(0, 0).serial(
            [&] { own = state_->fitted->predict(batch, rows.first, out.plugin); });
        RefitPredictions refitted = state_->checked.refits->predict(batch, with_lagrange, run);
        if (table) store(state_->levels(batch, refitted.value), 1, rows, table->value);
        state_->subtract_means(own, refitted.value);
        if (table) {
          store(refitted.value, survey.unit, rows, table->error);
          store(refitted.standard_error, survey.unit, rows, table->standard_error);
        }
        if (with_lagrange)
          store(refitted.lagrange, survey.unit * survey.unit, rows, table->lagrange);
        // With the data held fixed no replicate varies the trend's estimate, so v carries its
        // error.
        CalibrationInput input{std::move(refitted.value),
                               std::move(refitted.standard_error),
                               state_->conditional ? own.variance : own.known_mean_variance,
                               own.variance.sqrt(),
                               !state_->conditional,
                               survey.size() - survey.terms()};
        run.part(1, 1).serial([&] {
          uncalibrated += calibrate(std::move(input), interval, survey.unit, rows.first, out);
        });
      });
  out.uncalibrated = uncalibrated;
  return out;
}

}  // namespace resampcore
