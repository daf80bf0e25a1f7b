#pragma once

// Sequential Gaussian simulation.

#include <span>
#include <vector>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// The first points are known, and each of the others is drawn given its neighbours.
struct SequentialDesign {
  Table points;
  std::span<const double> noise;    // the variance that each known point adds to the partial sill
  std::span<const int> neighbours;  // a row for each other point, as in Observations
};

// `fields` has a row for each point, and a column for each field. It comes with the known points'
// values and the others' standard normal innovations, which it turns into values without nugget.
void simulate_sequentially(const SequentialDesign& design, const CovarianceSpec& model,
                           const CovarianceParameters& parameters, std::span<double> fields,
                           const Run& run);

}  // namespace resampcore::core
