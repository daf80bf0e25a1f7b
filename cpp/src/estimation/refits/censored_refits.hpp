#pragma once

// The estimates of replicates that are censored at the survey's limits, and refitted by their
// censored likelihood.
//
// An estimate's error is nearly independent of a prediction's, so the predictions are those of the
// survey's ordinary replicates, which have its stand-ins' errors.

#include "estimation/refits/checked_refits.hpp"

namespace resampcore::core {

// Whether the replicates of this survey are censored anew. Among many sites that moves an interval
// by less than the tolerance, and they only have the errors of the survey's stand-ins.
bool censors_replicates(const Replicates& replicates, const BootstrapOptions& options);

CheckedRefits refit_censored(const Replicates& replicates, const BootstrapOptions& options,
                             const Run& run);

}  // namespace resampcore::core
