#pragma once

// The parts of the neighbour approximation that stand alone. Points are the rows of `coordinates`.
// The search for neighbours is the caller's, with the k-d tree of their choice.

#include <span>
#include <vector>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// Starts next to the centre, and goes on with the point farthest from all earlier ones (Guinness
// 2018). It is exact for any input, and takes O(n log n) if that is in the order of a k-d tree.
std::vector<int> max_min_order(std::span<const double> coordinates, int dimension, const Run& run);

// The first points are known, and each of the others is drawn given its neighbours.
struct SequentialDesign {
  int dimension = 2;
  std::span<const double> coordinates;
  std::span<const double> noise;    // the variance that each known point adds to the partial sill
  std::span<const int> neighbours;  // a row for each other point, as in KrigingData
};

// `fields` has a row for each point, and a column for each field. It comes with the known points'
// values and the others' standard normal innovations, which it turns into values without nugget.
void simulate_sequentially(const SequentialDesign& design, const CovarianceSpec& model,
                           const CovarianceParameters& parameters, std::span<double> fields,
                           const Run& run);

}  // namespace resampcore::core
