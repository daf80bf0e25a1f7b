#pragma once

// Tile bootstraps (Hall 1985; Agarwal). The rows of the data lie in the cells of a raster, whose
// last axis varies fastest, and are sorted by cell. A lattice is its own raster. A replicate cuts
// the raster into tiles, and fills each from a source that is drawn with replacement.

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "engine/run.hpp"
#include "resampcore/choices.hpp"

namespace resampcore::core {

// In cells. Data of fewer dimensions have ones in front.
using Extent = std::array<std::int64_t, 3>;

struct Raster {
  Extent shape{1, 1, 1};
  // An empty box of this size is outside the region. Replicates leave it empty, and draw no source
  // that lies mostly there. Without it the region is the tiles that hold a row, and any source
  // that holds one is drawn, which suits scattered points.
  std::optional<Extent> gap;
  std::span<const std::int64_t> cells;  // of each row, in rising order
};

struct TileCounts {
  double tiles = 0;  // that the region has room for
  std::size_t sources = 0, rows_never_drawn = 0;
};

class Tiling {
 public:
  Tiling(const Raster& raster, TileKind kind, const Extent& tile);
  TileCounts counts() const;

 private:
  friend class TileSampler;
  std::shared_ptr<const struct TilePlan> plan_;
};

// Replicates first, ..., first + count - 1. They vary in their number of rows, unless no cell is
// empty.
struct TileDraws {
  std::shared_ptr<const Tiling> tiling;
  RandomKey key{};
  std::size_t first = 0, count = 0;
};

struct GluedTiles {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> shifts;  // rows x 3: the cells by which each has moved
};

GluedTiles glue_tiles(const TileDraws& draws, std::size_t replicate);

// Agarwal's smoothing, in the unit of the coordinates.
struct SeamSmoothing {
  std::vector<double> tile, extent;  // for each axis, with the raster's corner at the origin
  double amount = 0;                 // the share of the points, from the nearest to a seam
  double neighborhood = 0;           // the side of the box around each that is averaged
  double spacing = 1;  // weights are one over the distance, and the point's own is at half this
};

// Rows x columns, like the values.
std::vector<double> smooth_seams(std::span<const double> coordinates,
                                 std::span<const double> values, const SeamSmoothing& smoothing,
                                 const Run& run);

}  // namespace resampcore::core
