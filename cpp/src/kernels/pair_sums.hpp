#pragma once

// The sums behind a variogram. A few dozen consecutive sites lie close together, so their distances
// from one site fall in two or three bins, and each of those is summed under a mask.

#include "kernels/kernels.hpp"
#include "kernels/simd.hpp"

namespace resampcore::core {
namespace {

RESAMPCORE_INLINE int bin_at(const PairSums& sums, double distance) {
  const double place = distance * sums.guess_rate;
  int bin = sums.guesses[place < sums.last_guess ? static_cast<int>(place) : sums.last_guess];
  while (distance > sums.tops[bin]) ++bin;
  return bin;
}

RESAMPCORE_INLINE double largest_lane(Vec x) {
  for (Size half = kWidth / 2; half > 0; half /= 2) {
    Vec folded;
    for (Size i = 0; i < kWidth; ++i) folded[i] = x[i ^ half];
    x = larger(x, folded);
  }
  return x[0];
}

// A patch has kPairPatch distances and terms. A distance of NaN is no pair.
RESAMPCORE_INLINE void add_patch(In distances, In terms, const PairSums& sums) {
  constexpr Whole io;
  Vec nearest = splat(__builtin_inf()), farthest{};
  for (Size i = 0; i < kPairPatch; i += kWidth) {
    nearest = smaller(io.load(distances + i), nearest);
    farthest = larger(io.load(distances + i), farthest);
  }
  const int first = bin_at(sums, -largest_lane(-nearest)),
            last = bin_at(sums, largest_lane(farthest));
  double bottom = -1;
  for (int bin = first; bin <= last; bottom = sums.tops[bin++]) {
    const Out lanes = sums.lanes + 3 * kPairLanes * bin;
    Vec pairs{}, lags{}, total{};
    for (Size i = 0; i < kPairPatch; i += kWidth) {
      const Vec distance = io.load(distances + i);
      const auto is_inside = (distance > bottom) & (distance <= sums.tops[bin]);
      pairs = is_inside ? pairs + 1 : pairs;
      lags = is_inside ? lags + distance : lags;
      total = is_inside ? total + io.load(terms + i) : total;
    }
    io.store(lanes, io.load(lanes) + pairs);
    io.store(lanes + kPairLanes, io.load(lanes + kPairLanes) + lags);
    io.store(lanes + 2 * kPairLanes, io.load(lanes + 2 * kPairLanes) + total);
  }
}

void add_pairs(In points, Size stride, Size count, Size dimension, In site, In values, double value,
               const PairSums& sums) {
  constexpr Size kAtATime = 8 * kPairPatch;
  alignas(64) double distances[kAtATime], terms[kAtATime];
  for (Size first = 0; first < count; first += kAtATime) {
    const Size size = count - first < kAtATime ? count - first : kAtATime;
    const Size last_patch = (size - 1) / kPairPatch * kPairPatch;
    for (Size i = last_patch; i < last_patch + kPairPatch; ++i)
      distances[i] = terms[i] = __builtin_nan("");
    for_vectors(size, [&](auto io, Size i) {
      Vec square{};
      for (Size axis = 0; axis < dimension; ++axis) {
        const Vec lag = io.load(points + axis * stride + first + i) - site[axis];
        square += lag * lag;
      }
      io.store(distances + i, sqrt(square));
      const Vec difference = io.load(values + first + i) - value;
      io.store(terms + i,
               sums.takes_roots ? sqrt(larger(difference, -difference)) : difference * difference);
    });
    for (Size i = 0; i < size; i += kPairPatch) add_patch(distances + i, terms + i, sums);
  }
}

}  // namespace
}  // namespace resampcore::core
