#pragma once

#include "estimation/refits/refits.hpp"

namespace resampcore::core {

struct CheckedRefits {
  std::unique_ptr<Refits> refits;
  RefitReport report;
};

// Refits every replicate by the fastest route whose predictions agree, within the tolerance, with
// exact refits of some replicates. The last resort is to refit them all exactly.
CheckedRefits refit(const Replicates& replicates, const BootstrapOptions& options, const Run& run);

}  // namespace resampcore::core
