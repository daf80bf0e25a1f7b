#pragma once

// Intervals on the Gaussian scale, calibrated by the bootstrap.

#include "base/level.hpp"
#include "estimation/gaussian_fit.hpp"
#include "estimation/refits/options.hpp"
#include "predictive/laws.hpp"

namespace resampcore::core {

struct CalibratedPrediction {
  PluginPrediction plugin;
  std::vector<double> standard_error;   // root of the bootstrap mean squared prediction error
  std::vector<double> margin;           // from the value to each finite end of the interval
  std::vector<double> plugin_coverage;  // of the plug-in interval at the same nominal level
  // As in a CalibratedLaw, whose centre is the plug-in value.
  std::vector<double> spread, score, score_slope;
  std::vector<double> is_mixture;       // one where the law averages over the plausible covariances
  std::vector<double> is_uncalibrated;  // one where the margin rests on standard_error instead
  std::size_t failed_refits = 0;        // among the surer refits that only some targets needed

  // Calls visit(that column of each), for all but the plug-in ones.
  static void for_calibrated_columns(const auto& visit, auto&... each) {
    for (const auto column :
         {&CalibratedPrediction::standard_error, &CalibratedPrediction::margin,
          &CalibratedPrediction::plugin_coverage, &CalibratedPrediction::spread,
          &CalibratedPrediction::score, &CalibratedPrediction::score_slope,
          &CalibratedPrediction::is_mixture, &CalibratedPrediction::is_uncalibrated}) {
      visit(each.*column...);
    }
  }

  // `interval` is the level that the margins are for.
  CalibratedLaw law(Range targets, const Level& interval) const;
  // Stretches each target's law by its factor.
  void widen(Column factors, const Level& interval);
};

// What each replicate's refit gives, one row a replicate. The error is the value less the target's
// conditional mean, given the replicate, under the fitted model.
struct ReplicateTable {
  bool with_lagrange = false;  // whether to fill it
  std::vector<double> value{}, error{}, standard_error{}, lagrange{};
};

// Replicates of a fit, drawn and refitted once, to calibrate any number of targets.
class KrigingBootstrap {
 public:
  KrigingBootstrap(const GaussianFit& fit, const BootstrapOptions& bootstrap, const Run& run);

  static EstimateRows estimate_rows(const GaussianFit& fit, const BootstrapOptions& bootstrap,
                                    int route, std::size_t first, std::size_t count,
                                    const Run& run);

  RefitReport report() const;
  // This and `ensemble` need a bootstrap whose options say that it `needs_estimates`.
  std::vector<CovarianceParameters> parameters() const;
  // Those of the first replicates, in the survey's standard units. A scoring step's are rough.
  std::vector<CovarianceParameters> first_parameters(Index count) const;
  // The covariances among which fields take turns: the replicates' estimates, or where a block's
  // interval would rest on the plausible ones, those.
  std::vector<CovarianceParameters> ensemble(const Run& run) const;
  // The calibration takes the target, given a replicate, as normal. `table` is filled if given.
  // Where no such calibration covers, the plausible covariances stand in, if it `may_mix`.
  CalibratedPrediction predict(const Targets& targets, const Level& interval, const Run& run,
                               ReplicateTable* table = nullptr, bool may_mix = true) const;
  // Further uncorrelated draws of the kind that made each replicate, from which to make its
  // targets: `count` in the row of each.
  std::vector<double> innovations(std::size_t count, const Run& run) const;

 private:
  std::shared_ptr<const struct BootstrapState> state_;
};

}  // namespace resampcore::core
