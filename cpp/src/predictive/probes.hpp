#pragma once

// The points at which a map is calibrated in full, and the features that carry their calibration to
// its other points.

#include "estimation/solved_survey.hpp"

namespace resampcore::core {

// They depend on the sites alone, so no target's result depends on the other targets.
class Probes {
 public:
  explicit Probes(const Problem& problem);
  // With a box, they are the centres of such boxes.
  Targets targets(const BoxRules* box) const {
    return {.count = count_, .coordinates = coordinates_, .trend = trend_, .box = box};
  }

 private:
  std::size_t count_;
  Numbers coordinates_, trend_;
};

// The logs of a point's plug-in standard error and of its distances to the nearest, the second and
// the fourth nearest site; and last the trend's share of its variance.
inline constexpr Index kFeatures = 5;

// Kriges points into `plugin`, and gives a row of features for each. That of a point which is all
// but on a site is NaN.
Matrix krige_with_features(const SolvedSurvey& fitted, const Targets& points,
                           PluginPrediction& plugin, const Run& run);

}  // namespace resampcore::core
