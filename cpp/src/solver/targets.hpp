#pragma once

#include "covariance/model.hpp"

namespace resampcore::core {

inline constexpr int kLargestNeighbourhood = 1000;

// Some of a survey's sites.
using Neighbourhood = std::vector<int>;

// Points or blocks to predict. With neither, the targets are the values trend * coefficients.
struct Targets {
  std::size_t count = 0;
  Column coordinates;  // a row a point
  Column trend;        // a row a target
  std::span<const BlockRules> blocks{};
  bool off_sites = false;  // a point on a site stands for its surroundings, not for the datum
  // On the neighbour path, the sites that krige each target. Points without them take their
  // nearest.
  std::span<const Neighbourhood* const> neighbourhoods{};

  bool have_a_place() const { return !coordinates.empty() || !blocks.empty(); }
};

}  // namespace resampcore::core
