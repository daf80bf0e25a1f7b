#pragma once

// Calibrates each target on all the replicates, as one way of refitting them gives them.

#include "estimation/refits/effects.hpp"
#include "predictive/calibration.hpp"

namespace resampcore::core {

struct FullCalibration {
  CalibratedPrediction calibrated;
  // In standard errors at an interval's end: the deviation of the replicates' effects, and how far
  // the refits may be off.
  Numbers variation, doubt;
};

// `table` is filled if given. Without a level, only it and the plug-in columns are.
FullCalibration calibrate_in_full(const Replicates& replicates, const Refits& refits,
                                  const Targets& targets, const std::optional<Level>& level,
                                  ReplicateTable* table, const Run& run);

}  // namespace resampcore::core
