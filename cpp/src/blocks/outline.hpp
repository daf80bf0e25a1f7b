#pragma once

// Planar polygons as rows of directed edges (x0, y0, x1, y1), with the inside on the left.

#include <array>

#include "base/numbers.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

using PlanarPoint = std::array<double, 2>;

struct Ring {
  Table vertices;  // in either order, closed or not
  bool is_hole = false;
};

struct RingEdges {
  Numbers edges;
  Indices sizes;  // the number of each ring's
};

// Throws if the rings are degenerate, or cross.
RingEdges edges_of(std::span<const Ring> rings, const Run& run);
double signed_area(Table edges);

struct Outline {
  // Throws if it has no area.
  explicit Outline(Numbers given);

  PlanarPoint size() const { return {high[0] - low[0], high[1] - low[1]}; }
  // Rows x columns over its bounds: the exact share of each cell that is inside.
  Numbers coverage(std::size_t columns, std::size_t rows) const;

  Numbers edges;
  PlanarPoint low{}, high{}, centroid{};
  double area = 0;
};

}  // namespace resampcore::core
