#pragma once

#include "geometry/places.hpp"
#include "resampling/tiling.hpp"

namespace resampcore::core {

// The cells by which tiles move.
struct TileRaster {
  Numbers widths, shape;
  Numbers tile;  // in cells

  // The sides are rounded up to a lattice's cells, and cut down to the region.
  TileRaster(const Places& places, Column sides);

  Numbers tile_sides() const;
  Indices tile_of_each_row(const Places& places) const;
  // `order` is set to the rows by cell, which is how the tiling numbers them.
  Tiling tiling(const Places& places, TileKind kind, Indices& order) const;
};

}  // namespace resampcore::core
