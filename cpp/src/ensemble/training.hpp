#pragma once

// Learns an ensemble from a survey: each member's covariances by their likelihood, and its tails,
// its local spread and its weight from the sites that it predicts when they are left out.

#include "base/notes.hpp"
#include "ensemble/estimates.hpp"
#include "estimation/arrange.hpp"

namespace resampcore::core {

// Above it an ensemble works from neighbours, unless the caller chooses.
inline constexpr std::size_t kEnsembleDenseSites = 1000;

struct EnsembleModel {
  bool measurement_error = false;
  // Without a lower bound, that of data that are never negative is taken to be zero.
  std::optional<double> lower_bound{};
  double upper_bound = kInfinity;
};

// As `arrange`, with the checks that an ensemble needs.
Arrangement arrange_for_ensemble(const Rows& rows, const std::vector<std::string>& terms,
                                 const EnsembleModel& model, const NeighbourChoice& choice,
                                 const Run& run, Notes& notes);

EnsembleEstimates train_ensemble(const Observations& data, const EnsembleModel& model,
                                 const Run& run, Notes& notes);

}  // namespace resampcore::core
