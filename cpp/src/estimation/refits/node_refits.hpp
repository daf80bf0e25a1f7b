#pragma once

// Refits for a likelihood with several valleys, on the dense path. All replicates are evaluated at
// the same nodes, which costs one factorisation a node, and each takes its best node as its
// estimate. The nodes are where the descents of a few replicates end.

#include "estimation/refits/checked_refits.hpp"

namespace resampcore::core {

// Whether they can serve these replicates, and are then quicker than a descent for each.
bool nodes_pay(const Replicates& replicates);

// Empty if the later half of the nodes still moves a typical interval by more than the tolerance.
std::optional<CheckedRefits> refit_at_nodes(const Replicates& replicates, double tolerance,
                                            const Run& run);

}  // namespace resampcore::core
