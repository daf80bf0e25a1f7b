#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/random.hpp"
#include "resampcore/common.hpp"
#include "resampling/series.hpp"
#include "resampling/stretch.hpp"

namespace resampcore::core {

// Where each series starts, and then the total. Throws if one is empty, or all are too long.
std::vector<Index> offsets_of(std::span<const std::size_t> lengths);

class BlockSampler {
 public:
  explicit BlockSampler(const BlockDraws& draws);

  Index rows() const { return offsets_.back(); }
  Index replicates() const { return count_; }
  bool tapered() const { return kind_ == BlockKind::tapered; }
  std::vector<double> weights() const;
  Batches batches(double operations) const { return replicate_batches(count_, operations); }
  double stretches() const { return static_cast<double>(rows()) / mean_length_; }

  void copy(Index replicate, Table values, double* out) const;

  // Calls visit(stretch) from the first place of a replicate to its last, and returns its rows.
  template <class Visit>
  Index draw(Index replicate, Visit&& visit) const {
    RandomStream stream(key_, static_cast<std::uint64_t>(first_ + replicate));
    const auto choices = static_cast<std::uint32_t>(choices_.back());
    const bool single = offsets_.size() == 2;
    for (std::size_t filled = 1; filled < offsets_.size(); ++filled) {
      for (Index place = offsets_[filled - 1], end = offsets_[filled]; place < end;) {
        const Index choice = stream.below(choices);
        const Index source =
            single ? 0 : std::ranges::upper_bound(choices_, choice) - choices_.begin() - 1;
        const Index low = offsets_[source], high = offsets_[source + 1];
        Index start = low + (choice - choices_[source]) * stride_;
        for (Index left = next_length(stream, end - place); left > 0; start = low) {
          const Index count = std::min(left, high - start);
          left -= count;
          visit(Stretch{start, count, place, left == 0});
          place += count;
        }
      }
    }
    return rows();
  }

 private:
  Index next_length(RandomStream& stream, Index room) const {
    if (kind_ != BlockKind::stationary) return std::min(length_, room);
    const double geometric = 1 + std::log(1 - stream.uniform()) * inverse_log_stay_;
    return static_cast<Index>(std::min(geometric, static_cast<double>(room)));
  }

  BlockKind kind_;
  double mean_length_, inverse_log_stay_ = 0;
  Index length_ = 1, stride_ = 1, first_, count_;
  RandomKey key_;
  std::vector<Index> offsets_;
  std::vector<Index> choices_;  // the number of blocks in all earlier series
};

inline BlockSampler sampler_of(const BlockDraws& draws) { return BlockSampler(draws); }

}  // namespace resampcore::core
