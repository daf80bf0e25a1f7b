#pragma once

#include <array>
#include <cstdint>
#include <functional>

namespace resampcore {

// The key of a family of random streams, one stream for each replicate.
using RandomKey = std::array<std::uint64_t, 2>;

// How a computation runs. Nothing here changes a bit of its result.
struct RunOptions {
  int workers = 1;
  // Called on the calling thread about every 100 ms with the share of the work that is done.
  // An exception thrown from it stops every worker and then reaches the caller.
  std::function<void(double)> poll;
};

}  // namespace resampcore
