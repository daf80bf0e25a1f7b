#include <algorithm>
#include <atomic>

#include "engine/random.hpp"
#include "kriging/calibration.hpp"
#include "kriging/checked_refits.hpp"
#include "kriging/fitted_model.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {

struct BootstrapState {
  std::shared_ptr<const FittedModel> fitted;
  bool conditional = false;
  // Sites x replicates, with samples = L * innovations. The estimators and the prediction errors
  // do not depend on the trend's coefficients, so the replicates have none.
  Matrix innovations, samples;
  CheckedRefits checked;

  void draw(const RandomKey& key, Index count, const Run& run) {
    const Index n = fitted->problem.survey.size();
    innovations.resize(n, count);
    samples.resize(n, count);
    run.for_batches(Batches(count, 128), [&](Range batch) {
      for (Index b = batch.first; b < batch.end(); ++b) {
        RandomStream(key, b).fill_normal({&innovations(0, b), static_cast<std::size_t>(n)});
      }
      auto drawn = samples.middleCols(batch.first, batch.count);
      colour_columns(fitted->system.factor(), innovations.middleCols(batch.first, batch.count),
                     drawn);
    });
  }

  // Turns the refits' values into their distances from the target's conditional mean.
  RefitPredictions errors(const TargetBatch& targets, Kriged& own, const Run& run) const {
    RefitPredictions refitted = checked.refits->predict(targets, run);
    if (conditional) {
      refitted.value.colwise() -= own.value.matrix();
    } else {
      own.whitened.array().colwise() *= own.weights;
      multiply({own.whitened}, {innovations}, refitted.value, -1, 1);
    }
    return refitted;
  }

  // Calls task(batch, targets, run) for batches whose size depends on the work, never on the
  // workers.
  template <class Task>
  void for_targets(const Targets& targets, const Run& run, const Task& task) const {
    check_targets(fitted->problem, targets);
    const Index count = static_cast<Index>(targets.count);
    const Index most = std::max<Index>(1, (Index{1} << 22) / samples.cols());  // 32 MB a table
    const auto run_batch = [&](Range batch, const Run& part) {
      task(batch, TargetBatch(fitted->problem, targets, batch), part);
    };
    if (checked.report.exact) {
      // Large batches, to spread the cost of each replicate's factorisation; threads split those.
      const Batches batches(count, std::min<Index>(most, 2040));
      for (Index i = 0; i < batches.size(); ++i)
        run_batch(batches[i], run.share(batches[i], count));
    } else {
      const Index half = std::max<Index>(8, (count + 1) / 2);
      run.for_batches(Batches(count, std::min({most, half, Index{216}})),
                      [&](Range batch) { run_batch(batch, run); });
    }
  }
};

KrigingBootstrap::KrigingBootstrap(const KrigingFit& fit, const BootstrapOptions& bootstrap,
                                   const RunOptions& options) {
  if (bootstrap.n_resamples < 1) throw InputError("n_resamples must be at least 1");
  const Run run(options);
  auto state = std::make_shared<BootstrapState>();
  state->fitted = fit.fitted_;
  state->conditional = bootstrap.conditional;
  state->draw(bootstrap.key, static_cast<Index>(bootstrap.n_resamples), run.part(0, 0.05));
  const Problem& problem = fit.fitted_->problem;
  state->checked = refit({problem, state->samples, bootstrap.conditional}, fit.fitted_->system,
                         bootstrap, run.part(0.05, 1));
  for (const Estimate& estimate : state->checked.refits->estimates()) {
    const CovarianceEstimate described = problem.space.describe(estimate.x, 1);
    state->checked.report.at_bound +=
        described.scale_bound != Bound::none || described.shape_bound != Bound::none;
  }
  state_ = std::move(state);
}

RefitReport KrigingBootstrap::report() const { return state_->checked.report; }

std::vector<CovarianceParameters> KrigingBootstrap::parameters() const {
  std::vector<CovarianceParameters> all;
  for (const Estimate& estimate : state_->checked.refits->estimates()) {
    all.push_back(state_->fitted->problem.to_user(estimate.x, estimate.multiplier).parameters);
  }
  return all;
}

ReplicateTable KrigingBootstrap::replicates(const Targets& targets,
                                            const RunOptions& options) const {
  const Index count = state_->samples.cols(), m = static_cast<Index>(targets.count);
  const double unit = state_->fitted->problem.survey.unit;
  ReplicateTable out{std::vector<double>(m * count), std::vector<double>(m * count)};
  Eigen::Map<Matrix> error(out.error.data(), m, count), spread(out.standard_error.data(), m, count);
  state_->for_targets(targets, Run(options),
                      [&](Range rows, const TargetBatch& batch, const Run& run) {
                        Kriged own = state_->fitted->system.predict(batch);
                        const RefitPredictions refitted = state_->errors(batch, own, run);
                        error.middleRows(rows.first, rows.count) = unit * refitted.value;
                        spread.middleRows(rows.first, rows.count) = unit * refitted.standard_error;
                      });
  return out;
}

CalibratedPrediction KrigingBootstrap::predict(const Targets& targets,
                                               const IntervalOptions& interval,
                                               const RunOptions& options) const {
  if (!(interval.confidence_level > 0 && interval.confidence_level < 1)) {
    throw InputError("confidence_level must lie between 0 and 1");
  }
  CalibratedPrediction out;
  for (auto* column : {&out.plugin.value, &out.plugin.standard_error, &out.standard_error,
                       &out.margin, &out.plugin_coverage, &out.spread}) {
    column->resize(targets.count);
  }
  out.score.resize(targets.count * kDistributionKnots.size());
  out.score_slope.resize(out.score.size());

  const Survey& survey = state_->fitted->problem.survey;
  std::atomic<Index> uncalibrated = 0;
  state_->for_targets(
      targets, Run(options), [&](Range rows, const TargetBatch& batch, const Run& run) {
        Kriged own;
        run.part(0, 0).serial(
            [&] { own = state_->fitted->predict(batch, rows.first, out.plugin); });
        RefitPredictions refitted = state_->errors(batch, own, run);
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
