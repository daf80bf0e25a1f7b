#pragma once

// Predictors on the data's scale: Rister (2010), chapter II, and the conditional mean. Each is made
// from terms that are linear in the field, so a block's are the averages of its points'.

#include "predictive/uncertainty.hpp"

namespace resampcore::core {

// Those that a correction does not need are empty.
struct Terms {
  Numbers mean, naive, delta;
  Numbers expected_target, expected_naive;
};
inline constexpr std::array kTerms{&Terms::mean, &Terms::naive, &Terms::delta,
                                   &Terms::expected_target, &Terms::expected_naive};

// `innovations` has one for each replicate if they are to give the expectations, and else none.
Terms terms_of(Correction correction, const FitUncertainty& uncertainty,
               const GaussianTargets& kriged, Range targets, Column innovations);
Numbers predictor(Correction correction, const Terms& terms, const Scale& scale);

// Targets x corrections x 2: the mean squared error, with the target integrated out, and the
// largest share that one replicate has in it.
Numbers bootstrap_mspes(const FitUncertainty& uncertainty, const Targets& points, const Run& run);

}  // namespace resampcore::core
