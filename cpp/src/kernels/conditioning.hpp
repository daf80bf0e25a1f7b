#pragma once

// The kernels of the neighbour approximation: many small regressions, and their sparse products.

#include "kernels/kernels.hpp"
#include "kernels/simd.hpp"

namespace resampcore::core {
namespace {

constexpr Size kVectorsAnEntry = Kernels::kSystems / kWidth;

RESAMPCORE_INLINE Out packed_row(Out packed, Size row) {
  return packed + row * (row + 1) / 2 * Kernels::kSystems;
}

// Column j of Cholesky's factor, in some rows. The diagonal holds the inverses of its pivots.
template <Size Rows>
RESAMPCORE_INLINE void eliminate(Out packed, Size first, Size j) {
  constexpr Whole io;
  const In pivot_row = packed_row(packed, j);
  Out row[Rows];
  Vec sum[Rows][kVectorsAnEntry];
  for (Size r = 0; r < Rows; ++r) {
    row[r] = packed_row(packed, first + r);
    for (Size v = 0; v < kVectorsAnEntry; ++v) {
      sum[r][v] = io.load(row[r] + j * Kernels::kSystems + v * kWidth);
    }
  }
  for (Size k = 0; k < j; ++k) {
    for (Size v = 0; v < kVectorsAnEntry; ++v) {
      const Size at = k * Kernels::kSystems + v * kWidth;
      const Vec entry = io.load(pivot_row + at);
      for (Size r = 0; r < Rows; ++r) sum[r][v] -= io.load(row[r] + at) * entry;
    }
  }
  for (Size v = 0; v < kVectorsAnEntry; ++v) {
    const Size at = j * Kernels::kSystems + v * kWidth;
    if (first == j) {
      io.store(row[0] + at, sum[0][v] > 0 ? 1 / sqrt(sum[0][v]) : splat(__builtin_nan("")));
    }
    const Vec inverse = io.load(pivot_row + at);
    for (Size r = 0; r < Rows; ++r) {
      if (first + r != j) io.store(row[r] + at, sum[r][v] * inverse);
    }
  }
}

inline void regress_last(Out packed, Size order) {
  constexpr Whole io;
  constexpr Size kRows = kWidth == 2 ? 2 : 4;
  for (Size j = 0; j < order; ++j) {
    Size i = j;
    for (; i + kRows <= order; i += kRows) eliminate<kRows>(packed, i, j);
    for (; i < order; ++i) eliminate<1>(packed, i, j);
  }
  const Out last = packed_row(packed, order - 1);
  for (Size lane = 0; lane < Kernels::kSystems; lane += kWidth) {
    const auto at = [=](Size j) { return j * Kernels::kSystems + lane; };
    io.store(last + at(order - 1), 1 / io.load(last + at(order - 1)));
    for (Size j = order - 2; j >= 0; --j) {
      const In row = packed_row(packed, j);
      const Vec weight = io.load(last + at(j)) * io.load(row + at(j));
      io.store(last + at(j), weight);
      for (Size k = 0; k < j; ++k) {
        io.store(last + at(k), io.load(last + at(k)) - weight * io.load(row + at(k)));
      }
    }
  }
}

inline void add_columns(In matrix, Size rows, const int* chosen, In weights, Size count, In start,
                        double factor, Out out) {
  if (rows < kWidth) {
    for (Size i = 0; i < rows; ++i) {
      double sum = factor * start[i];
      for (Size j = 0; j < count; ++j) sum += weights[j] * matrix[chosen[j] * rows + i];
      out[i] = sum;
    }
    return;
  }
  for_tiles(rows, [=]<int Vectors>(auto io, Size first) {
    Vec sum[Vectors];
    for (int v = 0; v < Vectors; ++v) sum[v] = factor * io.load(start + first + v * kWidth);
    for (Size j = 0; j < count; ++j) {
      const In column = matrix + chosen[j] * rows + first;
      for (int v = 0; v < Vectors; ++v) sum[v] += weights[j] * io.load(column + v * kWidth);
    }
    for (int v = 0; v < Vectors; ++v) io.store(out + first + v * kWidth, sum[v]);
  });
}

}  // namespace
}  // namespace resampcore::core
