#pragma once

// What is found for some targets.

#include "predictive/laws.hpp"
#include "predictive/support.hpp"

namespace resampcore::core {

// What a prediction reports of each target, on the data's scale.
struct Summaries {
  Numbers value, median, standard_error, low, high;
  Numbers plugin_standard_error, plugin_low, plugin_high, plugin_coverage;

  // Calls visit(name, that column of each).
  static void for_columns(const auto& visit, auto&... each) {
    visit("value", each.value...);
    visit("median", each.median...);
    visit("standard_error", each.standard_error...);
    visit("low", each.low...);
    visit("high", each.high...);
    visit("plugin_standard_error", each.plugin_standard_error...);
    visit("plugin_low", each.plugin_low...);
    visit("plugin_high", each.plugin_high...);
    visit("plugin_coverage", each.plugin_coverage...);
  }
};

// The targets that need a note.
struct Tally {
  std::size_t uncalibrated = 0, borrowed_trend = 0, unresolved = 0, near_pole = 0;
  std::size_t below_zero = 0, stray = 0, mixed = 0;
  std::size_t failed_refits = 0;  // among replicates that only some targets needed refitted
  double undefined = 0;           // the largest share of a target's replicates that have no ratio
  Unsupported unsupported{};

  Tally& operator+=(const Tally& other);
};

struct ChunkResult {
  Summaries summaries;
  Law law;
  Tally tally;

  // The parts must have laws of one kind.
  static ChunkResult joined(std::span<const ChunkResult> parts);
  // Takes quantiles at the level's probits as the law, and reads the medians and intervals there.
  void tabulate(const Level& level, Numbers quantiles);
};

}  // namespace resampcore::core
