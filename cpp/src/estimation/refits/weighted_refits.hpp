#pragma once

// Refits of a model with weights, for which no lattice and no polynomial of high degree would pay.

#include "estimation/refits/checked_refits.hpp"

namespace resampcore::core {

// Every replicate's estimate, by the quickest way that the options allow:
// - Among few sites, each is scored from the fit to its own minimum.
// - Among many, each is where one step would put it, for a score that is drawn from its normal
//   limit. Their predictions are then a polynomial in the estimates.
CheckedRefits refit_weighted(const Replicates& replicates, const BootstrapOptions& options,
                             const Run& run);

}  // namespace resampcore::core
