#pragma once

// Ways to estimate the parameters of replicates without a lattice, from the quickest to the surest.
// A replicate's estimate does not depend on which others are estimated with it.

#include "estimation/search.hpp"
#include "estimation/solved_survey.hpp"

namespace resampcore::core {

enum class Route {
  // Minimise a polynomial through the likelihood at nodes that all replicates share.
  cubic,
  quintic,
  // Take the first scoring step from the best of many shared nodes, and go on alone.
  descent,
  exact,  // the search that fits the survey itself
};

std::vector<Index> first_numbers(Index count);

// Whether their likelihoods are apt to have more than one valley, or curved ones.
bool has_several_valleys(const Replicates& replicates);

// One sample's local minimum, as exactly as predictions need it. It needs the dense path, or
// weights.
Descent descend_from(const Problem& problem, const Criterion& criterion, Index sample,
                     const ParameterPoint& start);

// For a likelihood, and any route but the exact one.
bool is_worth_trying(Route route, const Problem& problem);
std::vector<Estimate> estimate_by(Route route, const Replicates& replicates, Range range,
                                  const Run& run);

// The same for all replicates, through the delegate if there is one.
std::vector<Estimate> estimate_all(Route route, const Replicates& replicates,
                                   const BootstrapOptions& options, const Run& run);
EstimateRows as_estimate_rows(const std::vector<Estimate>& estimates);

}  // namespace resampcore::core
