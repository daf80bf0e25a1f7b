#pragma once

#include "kriging/refits.hpp"
#include "kriging/system.hpp"

namespace resampcore {

struct CheckedRefits {
  std::unique_ptr<Refits> refits;
  RefitReport report;
};

// Refits every replicate by the fastest route that meets the tolerance: the lattice, if its
// predictions agree with exact refits of some replicates; else a finer one; else exact refits.
CheckedRefits refit(const Replicates& replicates, const KrigingSystem& fitted,
                    const BootstrapOptions& options, const Run& run);

}  // namespace resampcore
