#include <algorithm>

#include "base/distributions.hpp"
#include "predictive/corrections.hpp"
#include "predictive/predict.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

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
  NormalBatch(const FitUncertainty& uncertainty, const GaussianTargets& kriged, Range rows)
      : uncertainty_(uncertainty),
        request_(uncertainty.request),
        scale_(uncertainty.fit.scale),
        kriged_(kriged),
        rows_(rows),
        knots_(probits(request_.level)),
        centre_(copy_of(kriged.value(), rows)),
        plugin_error_(copy_of(kriged.error(), rows)),
        error_(request_.resamples ? copy_of(kriged.calibrated.standard_error, rows)
                                  : plugin_error_) {
    if (request_.resamples)
      out_.summaries.plugin_coverage = copy_of(kriged.calibrated.plugin_coverage, rows);
  }

  ChunkResult predicted(Column innovations, Column widenings) && {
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
    const Replicated each = kriged_.replicated(rows_.first + i);
    Numbers target = each.drawn(innovations), misses(target.size());
    for (std::size_t b = 0; b < target.size(); ++b) {
      misses[b] = widening * (target[b] - each.value[b]);
      if (widening != 1) target[b] = each.value[b] + misses[b];
    }
    // The summaries so far integrate over a normal target, so only a Gaussian draw keeps them.
    if (uncertainty_.is_semiparametric()) {
      error_[i] = std::sqrt(dot(misses, misses) / real(misses.size()));
      out_.summaries.plugin_coverage[i] =
          share_covered(misses, each.standard_error, request_.level);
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
    quantiles_.insert(quantiles_.end(), quantiles.begin(), quantiles.end());
  }

  Numbers beside(Column widths, double multiple) const {
    return scale_.to_data(
        tabulate(centre_.size(), [&](std::size_t i) { return centre_[i] + multiple * widths[i]; }));
  }

  void fill_intervals() {
    Summaries& columns = out_.summaries;
    const double multiple = -normal_quantile(request_.level.tail());
    columns.plugin_low = beside(plugin_error_, -multiple);
    columns.plugin_high = beside(plugin_error_, multiple);
    if (request_.root()) return out_.tabulate(request_.level, std::move(quantiles_));

    columns.median = scale_.to_data(centre_);
    Numbers margin = mapped(error_, [&](double error) { return multiple * error; });
    if (request_.resamples && request_.method == KrigingMethod::calibrated) {
      out_.law = kriged_.calibrated.law(rows_, request_.level);
      margin = copy_of(kriged_.calibrated.margin, rows_);
    } else {
      out_.law = NormalLaw{centre_, error_};
    }
    columns.low = request_.resamples ? beside(margin, -1) : columns.plugin_low;
    columns.high = request_.resamples ? beside(margin, 1) : columns.plugin_high;
  }

  // The errors are those of a target that is normal with the plug-in or the bootstrap's error.
  void fill_values(Column innovations) {
    Summaries& columns = out_.summaries;
    if (!request_.correction) {
      columns.value = centre_;
      columns.plugin_standard_error = plugin_error_;
      columns.standard_error = error_;
      return;
    }
    const Terms terms = terms_of(*request_.correction, uncertainty_, kriged_, rows_, innovations);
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
    Summaries& c = out_.summaries;
    for (std::size_t i = 0; i < centre_.size(); ++i) {
      if (error_[i] != 0) continue;
      const double datum = scale_.datum_near(scale_.to_data({centre_[i]})[0]);
      for (Numbers* column :
           {&c.value, &c.median, &c.low, &c.high, &c.plugin_low, &c.plugin_high}) {
        (*column)[i] = datum;
      }
      if (auto* law = std::get_if<TabulatedLaw>(&out_.law)) {
        std::fill_n(&law->quantiles[i * knots_.size()], knots_.size(), datum);
      }
    }
  }

  const FitUncertainty& uncertainty_;
  const PredictionRequest& request_;
  const Scale& scale_;
  const GaussianTargets& kriged_;
  Range rows_;
  Numbers knots_, centre_, plugin_error_, error_;
  Numbers quantiles_;  // of drawn targets, until they become the law
  ChunkResult out_;
};

}  // namespace

ChunkResult predict_normal(const FitUncertainty& uncertainty, const Targets& targets,
                           const Run& run) {
  const PredictionRequest& request = uncertainty.request;
  const bool with_table = request.draws_targets || request.bootstraps_bias();
  const double share = with_table ? 0.5 : 0.95;  // of the work, on the Gaussian scale
  GaussianTargets kriged = uncertainty.calibrate(
      targets, with_table ? Wanted::law_and_table : Wanted::law, run.part(0, share));
  const Run between = run.part(share, share);
  const Numbers innovations = with_table ? uncertainty.innovations(1, between) : Numbers();
  const Numbers widenings = uncertainty.carry_power(targets, kriged, between);
  if (request.root() == KrigingMethod::ratio)
    check_ratio_root(uncertainty.fit.scale.capped(kriged.value()));

  const Batches batches(std::ssize(kriged), with_table ? 32 : 1024);
  std::vector<ChunkResult> parts(batches.size());
  uncertainty.fit.scale.safe(run.part(share, 1)).for_each(batches.size(), [&](Index k) {
    parts[k] = NormalBatch(uncertainty, kriged, batches[k]).predicted(innovations, widenings);
  });
  ChunkResult out = ChunkResult::joined(parts);
  kriged.count_into(out.tally);
  return out;
}

}  // namespace resampcore::core
