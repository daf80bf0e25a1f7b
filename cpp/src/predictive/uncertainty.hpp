#pragma once

// The error of the fit, and the one way in which it reaches targets on the Gaussian scale.
//
// The covariance's error is that among refitted replicates. Where those often lose the nugget or
// the sill, an ensemble of plausible covariances stands in. An estimated power's error comes on
// top, as a drift of the targets. Points, blocks and fields all take these from here.

#include "predictive/request.hpp"
#include "predictive/result.hpp"

namespace resampcore::core {

// One target in each replicate, given which it has a `centre` and a `deviation`.
struct Replicated {
  Numbers value, standard_error, centre;
  double deviation;

  Numbers drawn(Column innovations) const {
    return tabulate(centre.size(),
                    [&](std::size_t b) { return centre[b] + innovations[b] * deviation; });
  }
};

struct GaussianTargets {
  CalibratedPrediction calibrated;  // without replicates, only its plug-in part
  Numbers trend, least_squares_trend;
  Numbers deviation;  // given a replicate
  ReplicateTable table;

  std::size_t size() const { return trend.size(); }
  const Numbers& value() const { return calibrated.plugin.value; }
  const Numbers& error() const { return calibrated.plugin.standard_error; }
  Replicated replicated(std::size_t target) const;
  // Sets the counts of what their calibration needs a note on.
  void count_into(Tally& tally) const;
};

inline Numbers copy_of(const Numbers& column, Range rows) {
  return {column.begin() + rows.first, column.begin() + rows.end()};
}

// What is wanted of the replicates, beside or instead of each target's calibrated law.
enum class Wanted { law, law_and_table, table, table_with_lagrange };

struct FitUncertainty {
  const SurveyFit& fit;
  const PredictionRequest& request;
  const KrigingBootstrap* replicates;  // null if there are none

  bool is_conditional() const { return request.bootstrap.draw == Draw::conditional; }
  bool is_semiparametric() const { return request.bootstrap.draw == Draw::semiparametric; }
  // Null unless it is to widen the intervals.
  const PowerError* power_error() const {
    return request.carries_power_error(fit) && fit.power_error ? &*fit.power_error : nullptr;
  }

  GaussianTargets plugin(const Targets& targets, const Run& run) const;
  // Without replicates, the plug-in answer.
  GaussianTargets calibrate(const Targets& targets, Wanted wanted, const Run& run) const;
  // Widens the calibrated laws of normal targets for an estimated power, and returns the factors.
  Numbers carry_power(const Targets& targets, GaussianTargets& kriged, const Run& run) const;
  // Replicates x count. Every target gets the same, so that none depends on the others.
  Numbers innovations(std::size_t count, const Run& run) const;
};

}  // namespace resampcore::core
