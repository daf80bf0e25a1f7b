#pragma once

// Ways to minimise a criterion for each of its samples.

#include <vector>

#include "base/numbers.hpp"
#include "estimation/criterion.hpp"

namespace resampcore::core {

// Up to here a factorisation costs so little that there is no point in saving any.
constexpr Index kFewSites = 64;
// From here on factorisations are all of a search's cost.
constexpr Index kManySites = 200;

// Of a search's last step, in the units of the axes: to rank minima, and for a result.
constexpr double kRoughTolerance = 0.02, kExactTolerance = 1e-4;

struct Estimate {
  ParameterPoint x;
  double multiplier = 1;

  // For a sample whose criterion is undefined wherever it was tried.
  static Estimate failure(const Problem& problem) { return {problem.space.origin(), kNaN}; }
  bool has_failed() const { return !(multiplier > 0 && multiplier < kInfinity); }
};

// Scans the whole parameter space, then polishes each promising minimum on the criterion itself.
std::vector<Estimate> estimate_exactly(const Problem& problem, const Criterion& criterion,
                                       Index samples, const Run& run);

// Minimises the criterion's interpolant, on the nodes around `start` that the samples turn out to
// need. Next to a singular covariance it polishes on the criterion itself. The multipliers stay at
// one.
std::vector<Estimate> estimate_on_lattice(const Problem& problem, const Criterion& criterion,
                                          Index samples, NodeStore& nodes, const Point& start,
                                          const Run& run);

// The criterion's own local minimum next to `start`.
MinimumAt<ParameterPoint> polish(const Problem& problem, const Criterion& criterion, Index sample,
                                 const ParameterPoint& start, double tolerance);

MinimumAt<ParameterPoint> polish_within(const Problem& problem, const Criterion& criterion,
                                        Index sample, const ParameterPoint& start,
                                        const ParameterPoint& lower, const ParameterPoint& upper,
                                        double tolerance);

// The estimate in the valley of `start`. If the problem scans its scale, it is the best of the
// minima that lie along that valley.
Estimate finish_search(const Problem& problem, const Criterion& criterion, Index sample,
                       const ParameterPoint& start, const Run& run);
bool scans_its_scale(const Problem& problem);
Estimate with_multiplier(const Criterion& criterion, Index sample, ParameterPoint x,
                         const Run& run);

// What `estimate_exactly` does for each sample in a wide space, and the points that it scans.
Estimate search_widely(const Problem& problem, const Criterion& criterion, Index sample,
                       const Run& run);
std::vector<ParameterPoint> scan_points(const SearchBox& box, Index count);

// Throws if it has failed. Only a replicate's estimate may.
void check_estimate(const Estimate& estimate);

}  // namespace resampcore::core
