#pragma once

// Ways to minimise a criterion for each of its samples.

#include <vector>

#include "base/numbers.hpp"
#include "estimation/criterion.hpp"

namespace resampcore::core {

// Up to here a factorisation costs so little that there is no point in saving any.
constexpr Index kFewSites = 64;

struct Estimate {
  ParameterPoint x;
  double multiplier = 1;
  double doubt = 0;  // ranks a fast route's estimates by how far off they may be

  // For a sample whose criterion is undefined wherever it was tried.
  static Estimate failure(const Problem& problem) { return {problem.space.origin(), kNaN}; }
  bool has_failed() const { return !(multiplier > 0 && multiplier < kInfinity); }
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
MinimumAt<ParameterPoint> polish(const Problem& problem, const Criterion& criterion, Index sample,
                                 const ParameterPoint& start, double tolerance);

// What `estimate_exactly` does for each sample in a wide space, and the points that it scans.
Estimate search_widely(const Problem& problem, const Criterion& criterion, Index sample,
                       const Run& run);
std::vector<ParameterPoint> scan_points(const SearchBox& box, Index count);

// Throws if it has failed. Only a replicate's estimate may.
void check_estimate(const Estimate& estimate);

}  // namespace resampcore::core
