#pragma once

// A vector of doubles as wide as the instruction set being compiled for, and elementary functions
// on it. Everything has internal linkage, so no two builds of the kernels share a symbol.

#include <cstddef>
#include <cstdint>

namespace resampcore::core {
namespace {

using Size = std::ptrdiff_t;
using In = const double*;
using Out = double*;

#if defined(__AVX512F__)
constexpr Size kWidth = 8;
#elif defined(__AVX2__)
constexpr Size kWidth = 4;
#else
constexpr Size kWidth = 2;
#endif

using Vec = double __attribute__((vector_size(kWidth * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(kWidth * sizeof(double))));

#define RESAMPCORE_INLINE __attribute__((always_inline)) inline

RESAMPCORE_INLINE Vec splat(double x) { return x - Vec{}; }
RESAMPCORE_INLINE Vec larger(Vec a, Vec b) { return a > b ? a : b; }
RESAMPCORE_INLINE Vec smaller(Vec a, Vec b) { return a < b ? a : b; }

// Loads and stores of a whole vector, and of the short one at the end of a column.
struct Whole {
  RESAMPCORE_INLINE Vec load(const double* from) const {
    Vec v;
    __builtin_memcpy(&v, from, sizeof v);
    return v;
  }
  RESAMPCORE_INLINE void store(double* to, Vec v) const { __builtin_memcpy(to, &v, sizeof v); }
};

struct Partial {
  Size lanes;
#if defined(__AVX512F__)
  RESAMPCORE_INLINE unsigned char mask() const {
    return static_cast<unsigned char>((1U << lanes) - 1);
  }
  RESAMPCORE_INLINE Vec load(const double* from) const {
    return __builtin_ia32_loadupd512_mask(from, splat(1), mask());
  }
  RESAMPCORE_INLINE void store(double* to, Vec v) const {
    __builtin_ia32_storeupd512_mask(to, v, mask());
  }
#else
  RESAMPCORE_INLINE Vec load(const double* from) const {
    Vec v = splat(1);
    for (Size i = 0; i < kWidth - 1; ++i) v[i] = i < lanes ? from[i] : 1;
    return v;
  }
  RESAMPCORE_INLINE void store(double* to, Vec v) const {
    for (Size i = 0; i < kWidth - 1; ++i) {
      if (i < lanes) to[i] = v[i];
    }
  }
#endif
};

// Calls body(io, first) for each vector of `count` rows.
template <class Body>
RESAMPCORE_INLINE void for_vectors(Size count, const Body& body) {
  Size first = 0;
  for (; first + kWidth <= count; first += kWidth) body(Whole{}, first);
  if (first < count) body(Partial{count - first}, first);
}

// Calls body<vectors>(io, first) for tiles of several vectors, which hide a recurrence's latency.
template <class Body>
RESAMPCORE_INLINE void for_tiles(Size count, const Body& body) {
  Size first = 0;
  for (; first + 4 * kWidth <= count; first += 4 * kWidth) {
    body.template operator()<4>(Whole{}, first);
  }
  for (; first + kWidth <= count; first += kWidth) body.template operator()<1>(Whole{}, first);
  if (first < count) body.template operator()<1>(Partial{count - first}, first);
}

// The coefficients run from the highest power down. Four short chains in x^4 take a third of the
// time of Horner's single one, which waits for each product.
template <Size Terms>
RESAMPCORE_INLINE Vec polynomial(Vec x, const double (&coefficients)[Terms]) {
  const Vec square = x * x, fourth = square * square;
  Vec chain[4];
#pragma GCC unroll 16
  for (Size i = 0; i < Terms; ++i) {
    Vec& sum = chain[(Terms - 1 - i) % 4];
    sum = i < 4 ? splat(coefficients[i]) : sum * fourth + coefficients[i];
  }
  return chain[0] + (chain[1] * x + (chain[3] * x + chain[2]) * square);
}

RESAMPCORE_INLINE double sum_of_lanes(Vec x) {
  for (Size half = kWidth / 2; half > 0; half /= 2) {
    Vec folded;
    for (Size i = 0; i < kWidth; ++i) folded[i] = x[i ^ half];
    x += folded;
  }
  return x[0];
}

RESAMPCORE_INLINE Vec sqrt(Vec x) {
  for (Size i = 0; i < kWidth; ++i) x[i] = __builtin_sqrt(x[i]);
  return x;
}

constexpr double kLn2High = 0x1.62e42feep-1, kLn2Low = 0x1.a39ef35793c76p-33;
constexpr double kRounder = 0x1.8p52;  // adding it leaves a rounded integer in the low bits

// 2^k exp(r) with |r| <= ln(2) / 2, by Taylor's series. Exactly zero below -700.
RESAMPCORE_INLINE Vec exp(Vec x) {
  constexpr double kTaylor[] = {
      1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040, 1. / 720,
      1. / 120,       1. / 24,       1. / 6,       1. / 2,      1.,         1.};
  const Vec clamped = smaller(larger(x, splat(-700)), splat(700));
  const Vec rounded = clamped * 1.4426950408889634 + kRounder;
  const Vec k = rounded - kRounder;
  const Vec reduced = clamped - k * kLn2High - k * kLn2Low;
  const Vec result = Vec(Bits(polynomial(reduced, kTaylor)) + (Bits(rounded) << 52));
  return x < -700 ? Vec{} : result;
}

// k ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^k m with m within a factor sqrt(2) of one.
RESAMPCORE_INLINE Vec log(Vec x) {
  constexpr double kAtanh[] = {2. / 19, 2. / 17, 2. / 15, 2. / 13, 2. / 11,
                               2. / 9,  2. / 7,  2. / 5,  2. / 3,  2.};
  constexpr std::uint64_t kOne = 0x3ff0000000000000, kRootHalf = 0x3fe6a09e667f3bcd;
  const Bits biased = (Bits(x) + (kOne - kRootHalf)) >> 52;
  const Vec mantissa = Vec(Bits(x) - (biased << 52) + kOne);
  const Vec k = Vec(biased + Bits(splat(kRounder))) - (kRounder + 1023);
  const Vec ratio = (mantissa - 1) / (mantissa + 1);
  return k * kLn2High + (ratio * polynomial(ratio * ratio, kAtanh) + k * kLn2Low);
}

}  // namespace
}  // namespace resampcore::core
