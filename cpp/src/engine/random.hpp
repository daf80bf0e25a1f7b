#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "engine/run.hpp"

namespace resampcore::core {

// That of NumPy's Philox(seed), so that a seed means in C++ what it does in Python.
RandomKey key_of(std::uint64_t seed);

// The random stream of one replicate: Philox4x64-10 (Salmon et al. 2011) with the replicate in
// counter word 2. Its bits equal those of NumPy's Philox(key=key).jumped(replicate). A replicate's
// further streams have their number in counter word 1.
class RandomStream {
 public:
  RandomStream(const RandomKey& key, std::uint64_t replicate, std::uint64_t stream = 0)
      : key_(key), counter_{0, stream, replicate, 0} {}

  std::uint64_t bits() {
    if (used_ == block_.size()) refill();
    return block_[used_++];
  }
  // Uniform on 0, ..., bound - 1, from half a word by Lemire's method, as NumPy's `integers` is.
  std::uint32_t below(std::uint32_t bound) {
    for (;;) {
      const std::uint64_t word = has_half_ ? half_ : bits();
      half_ = word >> 32;
      has_half_ = !has_half_;
      const std::uint64_t product = (word & 0xFFFFFFFF) * bound;
      const auto fraction = static_cast<std::uint32_t>(product);
      if (fraction >= bound || fraction >= (0u - bound) % bound) {
        return static_cast<std::uint32_t>(product >> 32);
      }
    }
  }
  double uniform();  // in [0, 1)
  // Box-Muller, written out because the distributions of <random> differ between libraries.
  void fill_normal(std::span<double> out);
  // Draws from `pool` with replacement.
  void fill_resampled(std::span<const double> pool, std::span<double> out);

 private:
  void refill();

  RandomKey key_;
  std::array<std::uint64_t, 4> counter_, block_{};
  std::size_t used_ = 4;
  std::uint64_t half_ = 0;
  bool has_half_ = false;
};

}  // namespace resampcore::core
