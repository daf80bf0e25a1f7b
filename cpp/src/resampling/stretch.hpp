#pragma once

#include <algorithm>

#include "engine/run.hpp"

namespace resampcore::core {

// Consecutive rows of the data, and where they go in a replicate. A scheme is only a generator of
// these. A tile has more than one, and so has a block that wraps around.
struct Stretch {
  Index start, count, place;
  bool ends_block;
};

// Replicates in batches of some microseconds at least, for a given cost of each.
inline Batches replicate_batches(Index count, double operations) {
  constexpr double kOperationsATask = 1 << 15;
  return {count, static_cast<Index>(std::clamp(kOperationsATask / operations, 1.0, 256.0))};
}

}  // namespace resampcore::core
