#pragma once

// Replicated series lie end to end. Their lengths are the number of rows of each.

#include <algorithm>
#include <numeric>

#include "base/numbers.hpp"

namespace resampcore::core {

using Lengths = std::span<const std::size_t>;

inline std::size_t total_of(Lengths lengths) {
  return std::accumulate(lengths.begin(), lengths.end(), std::size_t{0});
}

// The batch of each row, when each series is cut into batches of consecutive rows.
inline Indices batch_owners(Lengths lengths, std::size_t size) {
  Indices owners;
  owners.reserve(total_of(lengths));
  std::size_t batch = 0;
  for (const std::size_t length : lengths) {
    for (std::size_t first = 0; first < length; first += size) {
      owners.insert(owners.end(), std::min(size, length - first), batch++);
    }
  }
  return owners;
}

// The rows of each of those batches.
inline Indices batch_sizes(Lengths lengths, std::size_t size) {
  Indices sizes;
  for (const std::size_t length : lengths) {
    for (std::size_t first = 0; first < length; first += size) {
      sizes.push_back(std::min(size, length - first));
    }
  }
  return sizes;
}

// The number of them in each series.
inline Indices batch_counts(Lengths lengths, std::size_t size) {
  Indices counts;
  for (const std::size_t length : lengths) counts.push_back(divided_up(length, size));
  return counts;
}

inline Numbers totals_of(Column x, Lengths lengths) {
  Numbers totals;
  for (const std::size_t length : lengths) {
    totals.push_back(sum(x.first(length)));
    x = x.subspan(length);
  }
  return totals;
}

inline Numbers about_own_means(Column x, Lengths lengths) {
  Numbers out;
  out.reserve(x.size());
  for (const std::size_t length : lengths) {
    const Column own = x.subspan(out.size(), length);
    // From the first value, so that a constant series becomes exactly zero.
    const double shift = sum_of(length, [&](std::size_t i) { return own[i] - own[0]; });
    for (const double entry : own) out.push_back(entry - own[0] - shift / real(length));
  }
  return out;
}

}  // namespace resampcore::core
