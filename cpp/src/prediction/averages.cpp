// The prediction of a transformed field's average is the average of its points' predictions.

#include "base/distributions.hpp"
#include "prediction/cell_field.hpp"
#include "prediction/corrections.hpp"
#include "prediction/predict.hpp"
#include "prediction/roots.hpp"

namespace resampcore::core {
namespace {

// The cells of all the blocks of a chunk, each of which is kriged from its block's neighbours.
class ChunkCells {
 public:
  ChunkCells(const TargetChunk& chunk, BlockCells (Quadrature::*partition)() const, const Run& run)
      : blocks_(chunk.targets) {
    std::vector<BlockCells> parts(chunk.blocks.size());
    run.for_each(std::ssize(parts), [&](Index k) { parts[k] = (*chunk.blocks[k].*partition)(); });
    Indices owners;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const auto& [points, shares] = parts[k];
      rows_.push_back({std::ssize(owners), std::ssize(shares)});
      owners.insert(owners.end(), shares.size(), k);
      points_.insert(points_.end(), points.begin(), points.end());
      shares_.insert(shares_.end(), shares.begin(), shares.end());
      if (!blocks_.neighbourhood_of.empty()) {
        neighbourhood_of_.insert(neighbourhood_of_.end(), shares.size(),
                                 blocks_.neighbourhood_of[k]);
      }
    }
    trend_ = chunk.trend_in_blocks({points_, 2}, owners);
  }

  Range rows(std::size_t block) const { return rows_[block]; }
  Index most_rows() const { return std::ranges::max(rows_, {}, &Range::count).count; }
  Column shares(std::size_t block) const { return part_of(shares_, rows_[block]); }
  Targets all() const { return targets({0, std::ssize(shares_)}); }

  Targets targets(Range rows) const {
    const Index terms = std::ssize(trend_) / std::ssize(shares_);
    Targets out = blocks_;
    out.count = rows.count;
    out.coordinates = part_of(points_, {2 * rows.first, 2 * rows.count});
    out.trend = part_of(trend_, {terms * rows.first, terms * rows.count});
    out.off_sites = true;
    if (!neighbourhood_of_.empty()) {
      out.neighbourhood_of = std::span(neighbourhood_of_).subspan(rows.first, rows.count);
    }
    return out;
  }

 private:
  Targets blocks_;
  std::vector<Range> rows_;
  Numbers points_, shares_, trend_;
  std::vector<int> neighbourhood_of_;
};

class Averages {
 public:
  Averages(const Kriger& kriger, const TargetChunk& chunk, const Targets& blocks, const Run& run)
      : kriger_(kriger),
        request_(kriger.request),
        quiet_(run.part(0, 0)),
        knots_(probits(request_.level)),
        fine_(chunk, &Quadrature::fine_cells, quiet_),
        coarse_(chunk, &Quadrature::coarse_cells, quiet_),
        gaussian_(kriger.bootstrap(blocks, run.part(0, 0.2), true)),
        points_(kriger.plugin(fine_.all(), run.part(0.2, 0.3))),
        cells_(kriger.bootstrap(coarse_.all(), run.part(0.3, 1), true)),
        sample_(coarse_.most_rows()),
        innovations_(kriger.innovations(coarse_.most_rows(), quiet_)) {
    if (const PowerError* power = kriger.power_error()) {
      changes_ = power->kriged_changes(coarse_.all(), quiet_);
    }
  }

  Predicted of(std::size_t block) const {
    const Scale& scale = kriger_.fitted.scale;
    const Range rows = coarse_.rows(block);
    const Terms terms = averaged_terms(block);
    const double mean = terms.mean[0];
    const CellField field(kriger_.fitted, coarse_.targets(rows), coarse_.shares(block),
                          part_of(cells_.value(), rows), part_of(cells_.error(), rows),
                          gaussian_.found.plugin.known_mean_variance[block], mean, quiet_);
    const CellField::Distribution plugin = field.plugin(sample_, knots_);
    const Central plugin_ends = read_quantiles(plugin.quantiles, knots_, request_.level);
    Predicted out;
    const CellField::Distribution found =
        request_.resamples ? calibrated(block, field, plugin, mean, out) : plugin;

    PredictionColumns& columns = out.columns;
    const double value = scale.within_limits(
        predictor(request_.correction.value_or(Correction::mean), terms, scale)[0]);
    columns.value = {value};
    columns.standard_error = {std::sqrt(found.variance + square(value - mean))};
    columns.plugin_standard_error = {std::sqrt(plugin.variance + square(value - mean))};
    columns.plugin_low = {plugin_ends.low};
    columns.plugin_high = {plugin_ends.high};
    columns.quantiles = found.quantiles;
    read_intervals(request_.level, columns);
    out.tally.borrowed_trend = gaussian_.found.plugin.borrowed_trend[block] > 0 ? 1 : 0;
    for (Index i = fine_.rows(block).first; i < fine_.rows(block).end(); ++i) {
      if (scale.near_pole(points_.value()[i], points_.error()[i])) out.tally.near_pole = 1;
    }
    return out;
  }

 private:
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
      average(terms_of(wanted, kriger_, points_, fine_.rows(block), {}), fine_.shares(block));
      if (correction == Correction::mean) break;
    }
    if (request_.bootstraps_bias()) {
      Terms each =
          terms_of(correction, kriger_, cells_, coarse_.rows(block), column_of(innovations(), 0));
      each.naive.clear();
      average(each, coarse_.shares(block));
    }
    return out;
  }

  // For an estimated power, from the mean drift of the cells when T is at either end.
  double widening(const CellField& field, Range rows) const {
    const PowerError* power = kriger_.power_error();
    if (power == nullptr) return 1;
    const NormalRule& rule = normal_rule(3);
    const Column weights(field.weights.data(), rows.count);
    std::vector<Numbers> drifts;
    for (const double end : normal_ends(request_.level)) {
      const auto mean_drift = [&](double node) {
        const Numbers offsets = mapped(part_of(cells_.error(), rows), [&](double error) {
          const double shared = std::min(field.deviation, error);
          return end * shared + node * std::sqrt(square(error) - square(shared));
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
                                     Predicted& out) const {
    const Range rows = coarse_.rows(block);
    const ReplicatedCells replicates(field, cells_, rows, gaussian_.replicated(block),
                                     innovations(), kriger_.is_conditional());
    const double wider = widening(field, rows), block_error = gaussian_.error()[block];
    // By the delta method: under studentized errors, a lognormal T has no finite variance.
    const double of_level = square(field.gains.dot(field.shares)) *
                            (square(gaussian_.found.standard_error[block]) - square(block_error));
    const double of_spread =
        square(field.variance_gain()) *
        variance(mapped(replicates.point_factors(), [](double own) { return std::log(own); }));
    const double total = square(wider) * std::max(plugin.variance + of_level + of_spread, 0.0);

    const auto root = request_.root();
    Numbers averages = replicates.averages(
        root == KrigingMethod::symmetric ? *root : KrigingMethod::studentized, block_error, wider);
    const Central central = read_quantiles(plugin.quantiles, knots_, request_.level);
    const Ends ends = request_.level.opened({central.low, central.high});
    const auto missed =
        std::ranges::count_if(averages, [&](double t) { return t < ends[0] || t > ends[1]; });
    out.columns.plugin_coverage = {1 - real(missed) / real(averages.size())};

    if (!root) {
      const double stretch = std::sqrt(total / (plugin.variance + 1e-300));
      return {field.plugin(sample_, knots_, stretch).quantiles, total};
    }
    if (root == KrigingMethod::ratio) {
      check_ratio_root({&mean, 1});
      const auto [predicted, actual] = replicates.predicted_and_true(wider);
      return {by_ratio(mean, predicted, actual, knots_, out.tally.undefined), total};
    }
    if (root == KrigingMethod::basic) averages = replicates.averages(*root, block_error, wider);
    return {quantiles(std::move(averages), mapped(knots_, normal_cdf)), total};
  }

  const Kriger& kriger_;
  const PredictionRequest& request_;
  Run quiet_;
  Numbers knots_;
  ChunkCells fine_, coarse_;
  KrigedTargets gaussian_, points_, cells_;
  FixedSample sample_;
  Numbers innovations_, changes_;
};

}  // namespace

Predicted predict_averages(const Kriger& kriger, const TargetChunk& chunk, const Targets& blocks,
                           const Run& run) {
  const Averages averages(kriger, chunk, blocks, run.part(0, 0.5));
  std::vector<Predicted> parts(blocks.count);
  kriger.fitted.scale.safe(run.part(0.5, 1)).for_each(std::ssize(parts), [&](Index block) {
    parts[block] = averages.of(block);
  });
  return Predicted::joined(parts);
}

}  // namespace resampcore::core
