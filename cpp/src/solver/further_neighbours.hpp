#pragma once

// The sites that a target needs beyond its nearest, where the points have a time or a variable.

#include "geometry/domain.hpp"
#include "geometry/kd_tree.hpp"
#include "solver/targets.hpp"

namespace resampcore::core {

using Admits = std::function<bool(int site)>;

// Adds sites for a point, which is in the metric of the neighbours. `admits` may be empty.
using FurtherNeighbours = std::function<void(Column point, const Admits& admits, Neighbourhood&)>;

// So many of the nearest sites of each variable, which a densely sampled one would crowd out.
FurtherNeighbours of_each_variable(Table sites, Column variables, std::size_t count);

// For a target at a station: that station's readings before and after it, however long the gap,
// each with the nearest other readings. Only their differences show the station's lasting effect.
// `tree` holds the sites.
FurtherNeighbours of_the_station(Table sites, const KdTree& tree);

}  // namespace resampcore::core
