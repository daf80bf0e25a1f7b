#include <algorithm>

#include "base/distributions.hpp"
#include "prediction/corrections.hpp"
#include "prediction/predict.hpp"
#include "prediction/roots.hpp"

namespace resampcore::core {
namespace {

// For an estimated power: the factor on each interval, which it also lays on the summaries.
Numbers widen(const Kriger& kriger, const Targets& targets, KrigedTargets& own, const Run& run) {
  const PowerError* power = kriger.power_error();
  if (power == nullptr) return Numbers(own.size(), 1);
  const Numbers changes = power->kriged_changes(targets, run);
  // Without a fitted nugget a site's plug-in error is rounding, and no measure of its interval.
  const Numbers errors = tabulate(own.size(), [&](std::size_t i) {
    return std::max(own.error()[i], own.found.standard_error[i] / 2);
  });
  std::vector<Numbers> drifts;
  for (const double end : normal_ends(kriger.request.level)) {
    drifts.push_back(power->drift(own.value(), changes,
                                  mapped(errors, [&](double error) { return end * error; })));
  }
  Numbers factors = power->widening(drifts, errors);
  CalibratedPrediction& found = own.found;
  const double sides = real(drifts.size());
  for (std::size_t i = 0; i < factors.size(); ++i) {
    for (Numbers* column : {&found.margin, &found.spread, &found.standard_error}) {
      (*column)[i] *= factors[i];
    }
    const double tail = clip(1 - found.plugin_coverage[i], {0, 1}) / sides;
    found.plugin_coverage[i] = 1 - sides * normal_cdf(normal_quantile(tail) / factors[i]);
  }
  return factors;
}

double share_covered(Column misses, Column reported, const Level& level) {
  const double multiple = -normal_quantile(level.tail());
  const auto is_covered = [&](std::size_t b) {
    const auto [low, high] = level.opened({-multiple * reported[b], multiple * reported[b]});
    return misses[b] >= low && misses[b] <= high;
  };
  return sum_of(misses.size(), is_covered) / real(misses.size());
}

// The results of a batch of the targets.
class NormalBatch {
 public:
  NormalBatch(const Kriger& kriger, const KrigedTargets& own, Range rows)
      : kriger_(kriger),
        request_(kriger.request),
        scale_(kriger.fitted.scale),
        own_(own),
        rows_(rows),
        knots_(probits(request_.level)),
        centre_(copy_of(own.value(), rows)),
        plugin_error_(copy_of(own.error(), rows)),
        error_(request_.resamples ? copy_of(own.found.standard_error, rows) : plugin_error_) {
    if (request_.resamples) out_.columns.plugin_coverage = copy_of(own.found.plugin_coverage, rows);
  }

  Predicted predicted(Column innovations, Column widenings) && {
    for (Index i = 0; request_.draws_targets && i < rows_.count; ++i) {
      checkpoint();
      draw_target(i, innovations, widenings[rows_.first + i]);
    }
    fill_intervals();
    fill_values(request_.bootstraps_bias() ? innovations : Column());
    if (scale_.transform()) restore_data();
    return std::move(out_);
  }

 private:
  void draw_target(Index i, Column innovations, double widening) {
    const Replicated each = own_.replicated(rows_.first + i);
    Numbers target = each.drawn(innovations), misses(target.size());
    for (std::size_t b = 0; b < target.size(); ++b) {
      misses[b] = widening * (target[b] - each.value[b]);
      if (widening != 1) target[b] = each.value[b] + misses[b];
    }
    // The summaries so far integrate over a normal target, so only a Gaussian draw keeps them.
    if (kriger_.is_semiparametric()) {
      error_[i] = std::sqrt(dot(misses, misses) / real(misses.size()));
      out_.columns.plugin_coverage[i] = share_covered(misses, each.standard_error, request_.level);
    }
    Numbers quantiles;
    if (const auto root = request_.root(); root == KrigingMethod::ratio) {
      quantiles = by_ratio(scale_.capped({centre_[i]})[0], scale_.capped(each.value),
                           scale_.capped(target), knots_, out_.tally.undefined);
    } else if (root) {
      const Numbers offsets =
          root_offsets(*root, misses, each.standard_error, plugin_error_[i], knots_);
      quantiles =
          scale_.to_data(mapped(offsets, [&](double offset) { return centre_[i] + offset; }));
    }
    out_.columns.quantiles.insert(out_.columns.quantiles.end(), quantiles.begin(), quantiles.end());
  }

  Numbers beside(Column widths, double multiple) const {
    return scale_.to_data(
        tabulate(centre_.size(), [&](std::size_t i) { return centre_[i] + multiple * widths[i]; }));
  }

  void fill_intervals() {
    PredictionColumns& columns = out_.columns;
    const double multiple = -normal_quantile(request_.level.tail());
    columns.plugin_low = beside(plugin_error_, -multiple);
    columns.plugin_high = beside(plugin_error_, multiple);
    if (request_.root()) return read_intervals(request_.level, columns);

    columns.centre = centre_;
    columns.median = scale_.to_data(centre_);
    if (request_.resamples && request_.method == KrigingMethod::calibrated) {
      const auto knots = std::ssize(kDistributionKnots);
      const Range entries{rows_.first * knots, rows_.count * knots};
      const Column score = part_of(own_.found.score, entries);
      const Column slope = part_of(own_.found.score_slope, entries);
      columns.score.assign(score.begin(), score.end());
      columns.score_slope.assign(slope.begin(), slope.end());
      columns.spread = copy_of(own_.found.spread, rows_);
      columns.margin = copy_of(own_.found.margin, rows_);
    } else {
      columns.spread = error_;
      columns.margin = mapped(error_, [&](double error) { return multiple * error; });
    }
    columns.low = request_.resamples ? beside(columns.margin, -1) : columns.plugin_low;
    columns.high = request_.resamples ? beside(columns.margin, 1) : columns.plugin_high;
  }

  // The errors are those of a target that is normal with the plug-in or the bootstrap's error.
  void fill_values(Column innovations) {
    PredictionColumns& columns = out_.columns;
    if (!request_.correction) {
      columns.value = centre_;
      columns.plugin_standard_error = plugin_error_;
      columns.standard_error = error_;
      return;
    }
    const Terms terms = terms_of(*request_.correction, kriger_, own_, rows_, innovations);
    columns.value = mapped(predictor(*request_.correction, terms, scale_),
                           [&](double value) { return scale_.within_limits(value); });
    const auto root_mspe = [&](Column deviation) {
      const Scale::Pair moments = scale_.mean_and_variance(centre_, deviation);
      return tabulate(centre_.size(), [&](std::size_t i) {
        const double bias = moments.first[i] - columns.value[i];
        return deviation[i] > 0 ? std::hypot(std::sqrt(moments.second[i]), bias) : 0;
      });
    };
    columns.plugin_standard_error = root_mspe(plugin_error_);
    columns.standard_error = request_.resamples ? root_mspe(error_) : columns.plugin_standard_error;
    for (Index i = 0; i < rows_.count; ++i) {
      if (scale_.near_pole(centre_[i], plugin_error_[i])) ++out_.tally.near_pole;
    }
  }

  // The way there and back rounds a datum.
  void restore_data() {
    PredictionColumns& c = out_.columns;
    for (std::size_t i = 0; i < centre_.size(); ++i) {
      if (error_[i] != 0) continue;
      const double datum = scale_.datum_near(scale_.to_data({centre_[i]})[0]);
      for (Numbers* column :
           {&c.value, &c.median, &c.low, &c.high, &c.plugin_low, &c.plugin_high}) {
        (*column)[i] = datum;
      }
      if (!c.quantiles.empty()) std::fill_n(&c.quantiles[i * knots_.size()], knots_.size(), datum);
    }
  }

  const Kriger& kriger_;
  const PredictionRequest& request_;
  const Scale& scale_;
  const KrigedTargets& own_;
  Range rows_;
  Numbers knots_, centre_, plugin_error_, error_;
  Predicted out_;
};

}  // namespace

Predicted predict_normal(const Kriger& kriger, const Targets& targets, const Run& run) {
  const PredictionRequest& request = kriger.request;
  const bool with_table = request.draws_targets || request.bootstraps_bias();
  const double kriged = with_table ? 0.5 : 0.95;
  KrigedTargets own = kriger.bootstrap(targets, run.part(0, kriged), with_table);
  const Run between = run.part(kriged, kriged);
  const Numbers innovations = with_table ? kriger.innovations(1, between) : Numbers();
  const Numbers widenings = widen(kriger, targets, own, between);
  if (request.root() == KrigingMethod::ratio)
    check_ratio_root(kriger.fitted.scale.capped(own.value()));

  const Batches batches(std::ssize(own), with_table ? 32 : 1024);
  std::vector<Predicted> parts(batches.size());
  kriger.fitted.scale.safe(run.part(kriged, 1)).for_each(batches.size(), [&](Index k) {
    parts[k] = NormalBatch(kriger, own, batches[k]).predicted(innovations, widenings);
  });
  Predicted out = Predicted::joined(parts);
  out.tally.uncalibrated = own.found.uncalibrated;
  out.tally.mixed = own.found.mixed;
  out.tally.borrowed_trend = std::ranges::count(own.found.plugin.borrowed_trend, 1.0);
  return out;
}

}  // namespace resampcore::core
