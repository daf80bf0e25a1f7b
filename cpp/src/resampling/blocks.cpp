#include "resampling/blocks.hpp"

#include <limits>
#include <numeric>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

constexpr double kRamp = 0.43;  // of Paparoditis and Politis's trapezoid, as a share of the block

}  // namespace

std::vector<Index> offsets_of(std::span<const std::size_t> lengths) {
  constexpr std::size_t kMostRows = std::numeric_limits<std::int32_t>::max();
  std::vector<Index> offsets{0};
  for (const std::size_t length : lengths) {
    if (length == 0 || length > kMostRows - static_cast<std::size_t>(offsets.back())) {
      throw InputError("each series needs a row, and all together fewer than 2^31");
    }
    offsets.push_back(offsets.back() + static_cast<Index>(length));
  }
  if (lengths.empty()) throw InputError("there is no series");
  return offsets;
}

BlockSampler::BlockSampler(const BlockDraws& draws)
    : kind_(draws.kind),
      mean_length_(draws.length),
      first_(static_cast<Index>(draws.first)),
      count_(static_cast<Index>(draws.count)),
      key_(draws.key),
      offsets_(offsets_of(draws.lengths)),
      choices_{0} {
  const bool wraps = kind_ == BlockKind::circular || kind_ == BlockKind::stationary;
  const auto [shortest, longest] = std::ranges::minmax(draws.lengths);
  if (!(draws.length >= 1 && draws.length <= static_cast<double>(wraps ? longest : shortest))) {
    throw InputError("the block length must lie between one and the length of the series");
  }
  length_ = static_cast<Index>(draws.length);
  if (kind_ == BlockKind::non_overlapping) stride_ = length_;
  if (draws.length > 1) inverse_log_stay_ = 1 / std::log1p(-1 / draws.length);
  for (const std::size_t length : draws.lengths) {
    const auto rows = static_cast<Index>(length);
    choices_.push_back(choices_.back() + (wraps ? rows : (rows - length_) / stride_ + 1));
  }
}

std::vector<double> BlockSampler::weights() const {
  std::vector<double> weights(static_cast<std::size_t>(rows()), 1);
  if (!tapered()) return weights;
  for (std::size_t series = 1; series < offsets_.size(); ++series) {
    for (Index i = 0, first = offsets_[series - 1]; first + i < offsets_[series]; ++i) {
      const double along = (static_cast<double>(i % length_) + 0.5) / static_cast<double>(length_);
      weights[first + i] = std::min({along, 1 - along, kRamp});
    }
  }
  const double mean =
      std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(rows());
  for (double& weight : weights) weight /= mean;
  return weights;
}

std::vector<double> block_weights(const BlockDraws& draws) { return BlockSampler(draws).weights(); }

void block_indices(const BlockDraws& draws, std::span<std::int64_t> out, const Run& run) {
  const BlockSampler sampler(draws);
  if (std::ssize(out) != sampler.rows() * sampler.replicates()) {
    throw InputError("the output does not have the size of the replicates");
  }
  run.for_batches(sampler.batches(static_cast<double>(sampler.rows())), [&](Range batch) {
    for (Index b = batch.first; b < batch.end(); ++b) {
      std::int64_t* row = out.data() + b * sampler.rows();
      sampler.draw(b, [row](const Stretch& s) {
        std::iota(row + s.place, row + s.place + s.count, std::int64_t{s.start});
      });
    }
  });
}

void BlockSampler::copy(Index replicate, Table values, double* out) const {
  const auto columns = static_cast<Index>(values.columns());
  draw(replicate, [&](const Stretch& s) {
    const double* from = values.data() + s.start * columns;
    double* to = out + s.place * columns;
    if (s.count * columns == 1) {  // a call to copy one number would cost more than its draw
      *to = *from;
    } else {
      std::copy_n(from, s.count * columns, to);
    }
  });
}

}  // namespace resampcore::core
