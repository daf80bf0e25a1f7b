#pragma once

// The ways of cutting a series into blocks, and a field into tiles.

#include <optional>
#include <vector>

#include "resampcore/choices.hpp"

namespace resampcore {

struct Blocks {
  BlockKind kind = BlockKind::circular;
  std::optional<double> length{};  // chosen from the data if it is empty
};

// Agarwal's: a point near a seam takes the weighted mean of those around it.
struct SeamSmoothing {
  std::optional<double> amount{};        // the share of the points; chosen if it is empty
  std::optional<double> neighborhood{};  // the side of the box; by default twice their spacing
};

struct Tiles {
  TileKind kind = TileKind::moving;
  // One side for all axes, or one for each: in an image's rows and columns, and else in the unit of
  // the coordinates. It is chosen from the data if it is empty.
  std::vector<double> size{};
  std::optional<SeamSmoothing> smoothing{};
};

}  // namespace resampcore
