#pragma once

#include "estimation/refits/refits.hpp"

namespace resampcore::core {

struct CheckedRefits {
  std::unique_ptr<Refits> refits;
  RefitReport report;
};

// Whether a lattice of few nodes serves, which is then about as quick as a scoring step.
bool lattice_is_quickest(const Problem& problem);

// Estimates every replicate's parameters, by the fastest route whose intervals agree, within the
// tolerance, with those of exact refits. The last resort is to refit them all exactly.
CheckedRefits refit_each(const Replicates& replicates, const BootstrapOptions& options,
                         const Run& run);

}  // namespace resampcore::core
