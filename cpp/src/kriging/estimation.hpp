#pragma once

// Two ways to minimise a criterion for each of its samples.

#include <vector>

#include "kriging/criterion.hpp"

namespace resampcore {

struct Estimate {
  Point x{};
  double multiplier = 1;
};

// Scans the whole parameter space, then polishes each promising minimum on the criterion itself.
std::vector<Estimate> estimate_exactly(const Problem& problem, const Criterion& criterion,
                                       Index samples, const Run& run);

// Minimises the criterion's interpolant, on the nodes around `start` that the samples turn out to
// need. The multipliers are left at one.
std::vector<Estimate> estimate_on_lattice(const Problem& problem, const Criterion& criterion,
                                          Index samples, NodeStore& nodes, const Point& start,
                                          const Run& run);

// The criterion's own local minimum next to `start`.
Minimum polish(const Problem& problem, const Criterion& criterion, Index sample, const Point& start,
               double tolerance);

}  // namespace resampcore
