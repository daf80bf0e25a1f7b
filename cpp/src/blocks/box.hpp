#pragma once

// Turns a box, whose sides run along the three axes, into weighted points.

#include "blocks/quadrature.hpp"

namespace resampcore::core {

using Sides = std::array<double, 3>;

// From this many boxes of one size in a call, they are calibrated through probes, as points are.
inline constexpr std::size_t kFewestCommonBoxes = 200;

// To seven digits, so that the boxes of a model are of one size in spite of rounding.
Sides rounded_sides(Sides sides);

// As finely as the covariance and the density of the sites call for. `count` is of such boxes.
BoxRules box_rules(const Sides& sides, std::size_t count, const CovarianceSpec& model,
                   const CovarianceParameters& parameters, Table sites);

// Equal cells that fill the box, about a node of its near rule in size, but no more than `most`.
BlockCells box_cells(const BoxRules& box, Column centre, std::size_t most);

// Gauss's eight points in a box about the origin, which average any cubic exactly.
Table cubic_nodes(const Sides& sides);

}  // namespace resampcore::core
