#include "engine/random.hpp"

#include <cmath>
#include <numbers>

namespace resampcore::core {
namespace {

using Words = std::array<std::uint64_t, 4>;
__extension__ using Wide = unsigned __int128;

Words philox(Words words, RandomKey key) {
  for (int round = 0; round < 10; ++round) {
    const Wide first = Wide{0xD2E7470EE14C6C93} * words[0];
    const Wide second = Wide{0xCA5A826395121157} * words[2];
    words = {static_cast<std::uint64_t>(second >> 64) ^ words[1] ^ key[0],
             static_cast<std::uint64_t>(second),
             static_cast<std::uint64_t>(first >> 64) ^ words[3] ^ key[1],
             static_cast<std::uint64_t>(first)};
    key[0] += 0x9E3779B97F4A7C15;
    key[1] += 0xBB67AE8584CAA73B;
  }
  return words;
}

}  // namespace

// O'Neill's seed sequence, with NumPy's pool of four words.
RandomKey key_of(std::uint64_t seed) {
  const auto hasher = [](std::uint32_t state, std::uint32_t step) {
    return [state, step](std::uint32_t word) mutable {
      word ^= state;
      state *= step;
      word *= state;
      return word ^ (word >> 16);
    };
  };
  auto absorb = hasher(0x43B0D7E5, 0x931E8875), emit = hasher(0x8B51F9DD, 0x58F38DED);
  std::array<std::uint32_t, 4> pool{static_cast<std::uint32_t>(seed),
                                    static_cast<std::uint32_t>(seed >> 32)};
  for (std::uint32_t& word : pool) word = absorb(word);
  for (const std::uint32_t& source : pool) {
    for (std::uint32_t& word : pool) {
      if (&word == &source) continue;
      word = 0xCA01F9DD * word - 0x4973F715 * absorb(source);
      word ^= word >> 16;
    }
  }
  for (std::uint32_t& word : pool) word = emit(word);
  return {pool[0] | std::uint64_t{pool[1]} << 32, pool[2] | std::uint64_t{pool[3]} << 32};
}

void RandomStream::refill() {
  ++counter_[0];  // before the block, as NumPy does
  block_ = philox(counter_, key_);
  used_ = 0;
}

double RandomStream::uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

void RandomStream::fill_resampled(std::span<const double> pool, std::span<double> out) {
  // The high word of the product is uneven by no more than pool.size() / 2^64.
  for (double& entry : out)
    entry = pool[static_cast<std::size_t>(Wide{bits()} * pool.size() >> 64)];
}

void RandomStream::fill_normal(std::span<double> out) {
  for (std::size_t i = 0; i < out.size(); i += 2) {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    const double angle = 2 * std::numbers::pi * uniform();
    const double cosine = std::cos(angle), sine = std::sin(angle);
    out[i] = radius * cosine;
    if (i + 1 < out.size()) out[i + 1] = radius * sine;
  }
}

}  // namespace resampcore::core
