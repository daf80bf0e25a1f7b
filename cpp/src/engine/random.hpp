#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "resampcore/run.hpp"

namespace resampcore {

// The random stream of one replicate: Philox4x64-10 (Salmon et al. 2011) with the replicate in
// counter word 2. Its bits equal those of NumPy's Philox(key=key).jumped(replicate). A replicate's
// further streams have their number in counter word 1.
class RandomStream {
 public:
  RandomStream(const RandomKey& key, std::uint64_t replicate, std::uint64_t stream = 0)
      : key_(key), counter_{0, stream, replicate, 0} {}

  std::uint64_t bits();
  double uniform();  // in [0, 1)
  // Box-Muller, written out because the distributions of <random> differ between libraries.
  void fill_normal(std::span<double> out);
  // Draws from `pool` with replacement.
  void fill_resampled(std::span<const double> pool, std::span<double> out);

 private:
  RandomKey key_;
  std::array<std::uint64_t, 4> counter_, block_{};
  std::size_t used_ = 4;
};

}  // namespace resampcore
