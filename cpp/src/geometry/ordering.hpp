#pragma once

// The order of points, and the neighbours of each, that Vecchia's (1988) approximation needs.

#include "geometry/kd_tree.hpp"

namespace resampcore::core {

// The points, moved by a millionth of their spacing, so that on a lattice no rounding error picks a
// neighbour. Saved fits find their neighbours anew, so these moves must never change.
Numbers untied(Table points);

// Starts next to the centre, and goes on with the point farthest from all earlier ones (Guinness
// 2018). It is exact for any input, and takes O(n log n) if that is sorted spatially.
std::vector<int> max_min_order(Table points, const Run& run);

struct Ordering {
  // Close rows are close in space, so that neighbours share the processor's cache. The other
  // members number the points by their positions in this list.
  std::vector<int> rows;
  std::vector<int> ranks;  // in the max-min order
  // A row of `count` for each point: its nearest among those of a lower rank, padded with -1.
  std::vector<int> neighbours;
};

Ordering order_points(Table points, std::size_t count, const Run& run);

}  // namespace resampcore::core
