#include "predictive/full_calibration.hpp"

#include "linalg/factor.hpp"
#include "predictive/target_loop.hpp"

namespace resampcore::core {
namespace {

// Writes unit * part to some targets' entries of a table with one row a replicate.
void store(const Matrix& part, double unit, Range targets, std::vector<double>& table) {
  Eigen::Map<Matrix>(table.data(), std::ssize(table) / part.cols(), part.cols())
      .middleRows(targets.first, targets.count) = unit * part;
}

// The refits' values in the user's units, with the fitted trend put back.
Matrix levels(const Replicates& replicates, const TargetBatch& targets, const KrigingSystem& system,
              Matrix values) {
  const Survey& survey = replicates.fitted.problem.survey;
  Vector level = targets.baseline(system.survey());
  if (!replicates.conditional) {
    if (replicates.samples()) {
      targets.add_anchors(*replicates.samples(), values);
    } else if (targets.has_anchors()) {
      Matrix samples(system.survey().size(), replicates.size);
      colour_columns(system.solver().factor(), replicates.innovations(samples.rows()), samples);
      targets.add_anchors(samples.transpose(), values);
    }
    const Vector coefficients = survey.offset + survey.unit * replicates.fitted.trend.coefficients;
    level = product({targets.whole_trend()}, {coefficients}).array() + survey.known_mean;
  }
  return (survey.unit * values).colwise() + level;
}

// Fills all of a batch's results that need no level, and gives what calibrates it.
CalibrationInput refit_batch(const Replicates& replicates, const Refits& refits,
                             const Targets& targets, Range batch, FullCalibration& out,
                             ReplicateTable* table, const Run& run) {
  const Survey& survey = replicates.fitted.problem.survey;
  const bool with_lagrange = table && table->with_lagrange;
  CalibrationInput input{{},
                         {},
                         Eigen::ArrayXd(batch.count),
                         Eigen::ArrayXd(batch.count),
                         !replicates.conditional,
                         survey.size() - survey.terms()};
  const auto add = [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
    RefitPredictions refitted = refits.predict(some, system, with_lagrange, run);
    run.part(0, 0).serial([&] {
      const KrigingWeights weights =
          replicates.fitted.predict_into(some, system, rows.first, out.calibrated.plugin);
      const TargetLaws laws(replicates, some, system, weights, replicates.size);
      if (table) store(levels(replicates, some, system, refitted.value), 1, rows, table->value);
      refitted.value -= laws.mean;
      input.variance.segment(rows.first - batch.first, rows.count) = laws.variance;
      input.plugin_error.segment(rows.first - batch.first, rows.count) = weights.variance.sqrt();
    });
    if (table) {
      store(refitted.value, survey.unit, rows, table->error);
      store(refitted.standard_error, survey.unit, rows, table->standard_error);
    }
    if (with_lagrange) store(refitted.lagrange, survey.unit * survey.unit, rows, table->lagrange);
    std::ranges::copy(refitted.doubt, out.doubt.begin() + rows.first);
    gather(refitted.value, rows, batch, input.error);
    gather(refitted.standard_error, rows, batch, input.spread);
  };
  replicates.fitted.for_systems(targets, batch, add);

  const Index sample = std::min(replicates.size, kEffectSample);
  const Matrix errors = input.error.leftCols(sample);
  const Effects effects(errors, input.spread.leftCols(sample), mspe_of(errors, input.variance));
  std::ranges::copy(row_deviations(effects.total()), out.variation.begin() + batch.first);
  return input;
}

}  // namespace

FullCalibration calibrate_in_full(const Replicates& replicates, const Refits& refits,
                                  const Targets& targets, const std::optional<Level>& level,
                                  ReplicateTable* table, const Run& run) {
  const Survey& survey = replicates.fitted.problem.survey;
  FullCalibration out{calibrated_columns(targets.count), Numbers(targets.count),
                      Numbers(targets.count)};
  if (table) {
    const std::size_t entries = targets.count * replicates.size;
    for (auto* part : {&table->value, &table->error, &table->standard_error}) part->resize(entries);
    table->lagrange.resize(table->with_lagrange ? entries : 0);
  }
  for_targets(survey, targets, replicates.size, refits.factorises(), run,
              [&](Range batch, const Run& part) {
                CalibrationInput input =
                    refit_batch(replicates, refits, targets, batch, out, table, part);
                if (!level) return;
                part.part(1, 1).serial([&] {
                  calibrate(std::move(input), *level, survey.unit, batch.first, out.calibrated);
                });
              });
  return out;
}

}  // namespace resampcore::core
