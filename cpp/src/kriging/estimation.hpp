#pragma once

// Two ways to minimise a criterion for each of its samples.

#include <vector>

#include "kriging/criterion.hpp"

namespace resampcore {

// Up to here a factorisation costs so little that there is no point in saving any.
constexpr Index kFewSites = 64;

struct Estimate {
  Point x{};
  double multiplier = 1;
  double doubt = 0;  // the estimated error of x in lattice steps, if it was interpolated
};

// Scans the whole parameter space, then polishes each promising minimum on the criterion itself.
std::vector<Estimate> estimate_exactly(const Problem& problem, const Criterion& criterion,
                                       Index samples, const Run& run);

// Minimises the criterion's interpolant, on the nodes around `start` that the samples turn out to
// need. Where that is in doubt, it polishes on the criterion itself. The multipliers stay at one.
std::vector<Estimate> estimate_on_lattice(const Problem& problem, const Criterion& criterion,
                                          Index samples, NodeStore& nodes, const Point& start,
                                          const Run& run);

// The criterion's own local minimum next to `start`.
Minimum polish(const Problem& problem, const Criterion& criterion, Index sample, const Point& start,
               double tolerance);

}  // namespace resampcore
