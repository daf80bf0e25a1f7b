#pragma once

// Gives each target the quickest calibration that is accurate enough there: on the lowest rung of
// refits that leaves no doubt, and from that rung's probes if they vouch for it.

#include <map>

#include "estimation/refits/ladder.hpp"
#include "predictive/interpolated_calibration.hpp"

namespace resampcore::core {

class Calibrator {
 public:
  // The replicates must outlive it.
  Calibrator(const Replicates& replicates, const BootstrapOptions& options, const Run& run);

  const RefitLadder& ladder() const { return ladder_; }
  // As `calibrate_in_full`.
  CalibratedPrediction calibrate(const Targets& targets, const std::optional<Level>& level,
                                 ReplicateTable* table, const Run& run) const;

 private:
  const InterpolatedCalibration& interpolant(std::size_t rung, const Level& level,
                                             const BoxRules* box, const Run& run) const;

  const Replicates& replicates_;
  RefitLadder ladder_;
  double tolerance_;
  bool may_interpolate_;
  mutable std::mutex probing_;
  mutable std::map<std::tuple<std::size_t, double, Alternative, std::array<double, 3>>,
                   InterpolatedCalibration>
      interpolants_;
};

}  // namespace resampcore::core
