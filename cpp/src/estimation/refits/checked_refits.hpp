#pragma once

#include "estimation/refits/refits.hpp"

namespace resampcore::core {

struct CheckedRefits {
  std::unique_ptr<Refits> refits;
  RefitReport report;
};

// Whether a lattice of few nodes serves.
bool lattice_is_small(const Problem& problem);

// Only the routes on which no replicate needs a search of its own. The refits are null if those
// fail their check.
CheckedRefits refit_by_polynomial(const Replicates& replicates, const BootstrapOptions& options,
                                  const Run& run);

// Estimates every replicate's parameters, by the fastest route whose intervals agree, within the
// tolerance, with those of exact refits. The last resort is to refit them all exactly.
CheckedRefits refit_each(const Replicates& replicates, const BootstrapOptions& options,
                         const Run& run);

}  // namespace resampcore::core
