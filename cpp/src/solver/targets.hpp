#pragma once

#include "covariance/block_rules.hpp"

namespace resampcore::core {

inline constexpr int kLargestNeighbourhood = 1000;

// Few enough for a batch's covariances to stay in the second-level cache, and an odd number of
// cache lines, so that its columns do not compete for the same ones.
inline constexpr int kPointsABatch = 168;

// Some of a survey's sites.
using Neighbourhood = std::vector<int>;

// Points, boxes or blocks to predict. With none, the targets are the values trend * coefficients.
struct Targets {
  std::size_t count = 0;
  Column coordinates;  // a row a point
  Column trend;        // a row a target
  std::span<const BlockRules> blocks{};
  bool off_sites = false;  // a point on a site stands for its surroundings, not for the datum
  // On the neighbour path, the sites that krige each target. Points without them take their
  // nearest.
  std::span<const Neighbourhood* const> neighbourhoods{};
  const BoxRules* box = nullptr;  // if set, each point is the centre of such a box

  bool are_averages() const { return !blocks.empty() || box != nullptr; }
  bool have_a_place() const { return !coordinates.empty() || !blocks.empty(); }
};

}  // namespace resampcore::core
