#pragma once

// Block bootstraps of series. Replicated series lie end to end, and `lengths` has the number of
// rows of each. No block runs from one into the next. Tables are row-major.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/run.hpp"
#include "resampcore/choices.hpp"

namespace resampcore::core {

struct BlockLength {
  double stationary = 1, circular = 1;
};

// Politis and White (2004), as corrected by Patton, Politis and White (2009). Autocovariances are
// pooled over the series, about their common mean.
BlockLength block_length(std::span<const double> values, std::span<const std::size_t> lengths,
                         const Run& run);

// Replicates first, ..., first + count - 1. Each has series of the same lengths as the data.
struct BlockDraws {
  BlockKind kind = BlockKind::circular;
  double length = 1;  // of a block; the mean one, if they are stationary
  std::vector<std::size_t> lengths;
  RandomKey key{};
  std::size_t first = 0, count = 0;
};

// Replicates x rows: the row of the data that stands at each place.
void block_indices(const BlockDraws& draws, std::span<std::int64_t> out, const Run& run);

// The weight of each place in a replicate, with a mean of one. Only a taper makes them differ.
std::vector<double> block_weights(const BlockDraws& draws);

}  // namespace resampcore::core
