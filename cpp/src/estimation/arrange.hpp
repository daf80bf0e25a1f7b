#pragma once

// Makes the observations of a model from a user's rows, for both front ends.

#include "estimation/model.hpp"
#include "observations/checks.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {

struct Arrangement {
  Indices rows;  // those that are kept; on the neighbour path, in a spatial order
  TrendBasis trend;
  std::optional<Approximation> approximation;
  std::vector<int> neighbours;  // as in Observations
};

// Throws if the model cannot be fitted to the rows. `terms` names the columns of their design.
Arrangement arrange(const Rows& rows, const std::vector<std::string>& terms,
                    const KrigingModel& model, const Ends& bounds, const NeighbourChoice& choice,
                    const Run& run, Notes& notes);
// The same without any neighbours, for one of several variables that are to be joined.
Arrangement checked_rows(const Rows& rows, const std::vector<std::string>& terms,
                         const KrigingModel& model, const Ends& bounds, Notes& notes);

}  // namespace resampcore::core
