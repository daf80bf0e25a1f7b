#pragma once

// What a prediction is asked for, and the form of its answer.

#include "prediction/fitting.hpp"

namespace resampcore::core {

// Throws if the replicates are too many, or the sites too few. `averages` is for blocks under a
// transform, each of which holds many cells.
void check_bootstrap(const Fitted& fitted, const BootstrapOptions& bootstrap, bool averages);
void note_refits(const RefitReport& report, Notes& notes);

struct PredictionRequest {
  // With the choices that the fit leaves open made.
  PredictionRequest(const Fitted& fitted, KrigingMethod asked, const Level& wanted,
                    std::optional<Correction> predictor, BootstrapOptions options, bool of_blocks);

  // Throws if it cannot be met.
  void review(const Fitted& fitted, Notes& notes) const;
  // With drawn targets, calibrating a multiple of the standard error is a bootstrap-t.
  std::optional<KrigingMethod> root() const;
  // Without refits a Gaussian field's bias is known in closed form.
  bool bootstraps_bias() const;
  bool carries_power_error(const Fitted& fitted) const {
    return resamples && bootstrap.refit != Refit::none && fitted.power_error;
  }
  // So that the replicates' tables stay small.
  std::size_t most_targets() const;

  KrigingMethod method;
  Level level;
  std::optional<Correction> correction;  // none without a transform
  bool needless_correction;
  BootstrapOptions bootstrap;
  bool blocks;
  bool averages;       // of a transformed field over blocks
  bool resamples;      // or else the plug-in answer stands
  bool draws_targets;  // instead of integrating them out
};

// The targets that need a note.
struct Tally {
  std::size_t uncalibrated = 0, borrowed_trend = 0, unresolved = 0, near_pole = 0;
  std::size_t below_zero = 0, stray = 0, mixed = 0;
  double undefined = 0;  // the largest share of a target's replicates that have no ratio
  Unsupported unsupported{};

  Tally& operator+=(const Tally& other);
  void tell(const Fitted& fitted, const PredictionRequest& request, Notes& notes) const;
};

template <class Doubles, class Floats>
struct BasicPredictionColumns {
  // On the data's scale.
  Doubles value, median, standard_error, low, high;
  Doubles plugin_standard_error, plugin_low, plugin_high, plugin_coverage;
  // The distribution behind the interval has either quantiles, at `probits`, on the data's scale,
  Doubles quantiles;
  // or on the Gaussian one (target - centre) / spread is normal, or has the scores as its probits.
  Doubles centre, spread, margin;
  Floats score, score_slope;
};
using PredictionColumns = BasicPredictionColumns<Numbers, std::vector<float>>;
using PredictionView = BasicPredictionColumns<Column, std::span<const float>>;

// Calls visit(name, that column of each).
template <class Visit, class... Columns>
void for_columns(const Visit& visit, Columns&... each) {
  visit("value", each.value...);
  visit("median", each.median...);
  visit("standard_error", each.standard_error...);
  visit("low", each.low...);
  visit("high", each.high...);
  visit("plugin_standard_error", each.plugin_standard_error...);
  visit("plugin_low", each.plugin_low...);
  visit("plugin_high", each.plugin_high...);
  visit("plugin_coverage", each.plugin_coverage...);
  visit("quantiles", each.quantiles...);
  visit("centre", each.centre...);
  visit("spread", each.spread...);
  visit("margin", each.margin...);
  visit("score", each.score...);
  visit("score_slope", each.score_slope...);
}

// Those of some targets.
struct Predicted {
  PredictionColumns columns;
  Tally tally;

  static Predicted joined(std::span<const Predicted> parts);
};

// Fills in the medians and the intervals from the quantiles.
void read_intervals(const Level& level, PredictionColumns& columns);

}  // namespace resampcore::core
