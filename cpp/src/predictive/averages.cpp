// The prediction of a transformed field's average is the average of its points' predictions.

#include "base/distributions.hpp"
#include "predictive/cell_field.hpp"
#include "predictive/corrections.hpp"
#include "predictive/predict.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

class Averages {
 public:
  Averages(const FitUncertainty& uncertainty, const Targets& blocks, const BlockParts& parts,
           const Run& run)
      : uncertainty_(uncertainty),
        request_(uncertainty.request),
        quiet_(run.part(0, 0)),
        knots_(probits(request_.level)),
        fine_(blocks, parts, CellKind::fine, quiet_),
        coarse_(blocks, parts, CellKind::coarse, quiet_),
        gaussian_(uncertainty.calibrate(blocks, Wanted::law_and_table, run.part(0, 0.2))),
        points_(uncertainty.plugin(fine_.all(), run.part(0.2, 0.3))),
        cells_(uncertainty.calibrate(coarse_.all(), Wanted::table, run.part(0.3, 1))),
        sample_(coarse_.most_rows()),
        innovations_(uncertainty.innovations(coarse_.most_rows(), quiet_)) {
    if (const PowerError* power = uncertainty.power_error()) {
      changes_ = power->kriged_changes(coarse_.all(), quiet_);
    }
  }

  ChunkResult of(std::size_t block) const {
    const Scale& scale = uncertainty_.fit.scale;
    const Range rows = coarse_.rows(block);
    const Terms terms = averaged_terms(block);
    const double mean = terms.mean[0];
    const CellField field(uncertainty_.fit, coarse_.targets(rows), coarse_.shares(block),
                          part_of(cells_.value(), rows), part_of(cells_.error(), rows),
                          gaussian_.calibrated.plugin.known_mean_variance[block], mean, quiet_);
    const CellField::Distribution plugin = field.plugin(sample_, knots_);
    const Central plugin_ends = read_quantiles(plugin.quantiles, knots_, request_.level);
    ChunkResult out;
    const CellField::Distribution found =
        request_.resamples ? calibrated(block, field, plugin, mean, out) : plugin;

    Summaries& columns = out.summaries;
    const double value = scale.within_limits(
        predictor(request_.correction.value_or(Correction::mean), terms, scale)[0]);
    columns.value = {value};
    columns.standard_error = {std::sqrt(found.variance + square(value - mean))};
    columns.plugin_standard_error = {std::sqrt(plugin.variance + square(value - mean))};
    columns.plugin_low = {plugin_ends.low};
    columns.plugin_high = {plugin_ends.high};
    out.tabulate(request_.level, found.quantiles);
    out.tally.failed_refits =
        std::max(gaussian_.calibrated.failed_refits, cells_.calibrated.failed_refits);
    out.tally.mixed = is_mixture(block) ? 1 : 0;
    out.tally.borrowed_trend = gaussian_.calibrated.plugin.borrowed_trend[block] > 0 ? 1 : 0;
    for (Index i = fine_.rows(block).first; i < fine_.rows(block).end(); ++i) {
      if (scale.near_pole(points_.value()[i], points_.error()[i])) out.tally.near_pole = 1;
    }
    return out;
  }

 private:
  bool is_mixture(std::size_t block) const {
    return request_.resamples && gaussian_.calibrated.is_mixture[block] > 0;
  }

  Table innovations() const {
    return {innovations_, static_cast<std::size_t>(coarse_.most_rows())};
  }

  // Those of the predictor, and the mean.
  Terms averaged_terms(std::size_t block) const {
    const Correction correction = request_.correction.value_or(Correction::mean);
    Terms out;
    const auto average = [&](const Terms& each, Column shares) {
      for (const auto term : kTerms) {
        if (!(each.*term).empty()) out.*term = {dot(each.*term, shares)};
      }
    };
    for (const Correction wanted : {Correction::mean, correction}) {
      average(terms_of(wanted, uncertainty_, points_, fine_.rows(block), {}), fine_.shares(block));
      if (correction == Correction::mean) break;
    }
    if (request_.bootstraps_bias()) {
      Terms each = terms_of(correction, uncertainty_, cells_, coarse_.rows(block),
                            column_of(innovations(), 0));
      each.naive.clear();
      average(each, coarse_.shares(block));
    }
    return out;
  }

  // For an estimated power, from the mean drift of the cells when T is at either end.
  double widening(const CellField& field, Range rows) const {
    const PowerError* power = uncertainty_.power_error();
    if (power == nullptr) return 1;
    const NormalRule& rule = normal_rule(3);
    const Column weights(field.weights.data(), rows.count);
    std::vector<Numbers> drifts;
    for (const double end : normal_ends(request_.level)) {
      const auto mean_drift = [&](double node) {
        const Numbers offsets = mapped(part_of(cells_.error(), rows), [&](double error) {
          const double shared = std::min(field.deviation, error);
          // As a difference of squares, a fused multiply-add would round zero to below zero.
          return end * shared + node * std::sqrt((error - shared) * (error + shared));
        });
        return dot(weights,
                   power->drift(part_of(cells_.value(), rows), part_of(changes_, rows), offsets));
      };
      drifts.push_back({dot(rule.weights, mapped(rule.nodes, mean_drift))});
    }
    return power->widening(drifts, {&field.deviation, 1})[0];
  }

  // It also gives `out` the plug-in interval's coverage, and any share without a ratio.
  CellField::Distribution calibrated(std::size_t block, const CellField& field,
                                     const CellField::Distribution& plugin, double mean,
                                     ChunkResult& out) const {
    const Range rows = coarse_.rows(block);
    const ReplicatedCells replicates(field, cells_, rows, gaussian_.replicated(block),
                                     innovations(), uncertainty_.is_conditional());
    const double wider = widening(field, rows), block_error = gaussian_.error()[block];
    // By the delta method: under studentized errors, a lognormal T has no finite variance.
    const double of_level =
        square(field.gains.dot(field.shares)) *
        (square(gaussian_.calibrated.standard_error[block]) - square(block_error));
    const double of_spread = square(field.variance_gain()) *
                             variance(mapped(replicates.point_factors(),
                                             [](double factor) { return std::log(factor); }));
    const double total = square(wider) * std::max(plugin.variance + of_level + of_spread, 0.0);

    const auto root = request_.root();
    const LevelErrors errors =
        is_mixture(block)
            ? replicates.errors_under(
                  gaussian_.calibrated.law({static_cast<Index>(block), 1}, request_.level),
                  gaussian_.calibrated.standard_error[block])
            : replicates.studentized_errors(block_error);
    Numbers averages =
        replicates.averages(errors, root == KrigingMethod::symmetric, block_error, wider);
    const Central central = read_quantiles(plugin.quantiles, knots_, request_.level);
    const Ends ends = request_.level.opened({central.low, central.high});
    const auto missed =
        std::ranges::count_if(averages, [&](double t) { return t < ends[0] || t > ends[1]; });
    out.summaries.plugin_coverage = {1 - real(missed) / real(averages.size())};

    if (!root) {
      const double stretch = std::sqrt(total / (plugin.variance + 1e-300));
      return {field.plugin(sample_, knots_, stretch).quantiles, total};
    }
    if (root == KrigingMethod::ratio) {
      check_ratio_root({&mean, 1});
      const auto [predicted, actual] = replicates.predicted_and_true(wider);
      return {by_ratio(mean, predicted, actual, knots_, out.tally.undefined), total};
    }
    if (root == KrigingMethod::basic) averages = replicates.basic_averages(wider);
    return {quantiles(std::move(averages), mapped(knots_, normal_cdf)), total};
  }

  const FitUncertainty& uncertainty_;
  const PredictionRequest& request_;
  Run quiet_;
  Numbers knots_;
  ChunkCells fine_, coarse_;
  GaussianTargets gaussian_, points_, cells_;
  FixedSample sample_;
  Numbers innovations_, changes_;
};

}  // namespace

ChunkResult predict_averages(const FitUncertainty& uncertainty, const Targets& blocks,
                             const BlockParts& parts, const Run& run) {
  const Averages averages(uncertainty, blocks, parts, run.part(0, 0.5));
  std::vector<ChunkResult> results(blocks.count);
  uncertainty.fit.scale.safe(run.part(0.5, 1)).for_each(std::ssize(results), [&](Index block) {
    results[block] = averages.of(block);
  });
  return ChunkResult::joined(results);
}

}  // namespace resampcore::core
