#include "intervals/block_resampler.hpp"

#include "intervals/influence_shape.hpp"
#include "resampling/blocks.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostDeletions = 1000;

bool wraps(BlockKind kind) { return kind == BlockKind::circular || kind == BlockKind::stationary; }

std::size_t longest_block(BlockKind kind, Lengths lengths) {
  return wraps(kind) ? std::ranges::max(lengths) : std::ranges::min(lengths);
}

// The next length that these series allow.
double allowed_length(BlockKind kind, double length, Lengths lengths) {
  if (kind != BlockKind::stationary) length = std::ceil(length - 1e-9);
  return std::clamp(length, 1.0, real(longest_block(kind, lengths)));
}

}  // namespace

BlockLength pooled_block_length(Column values, Lengths lengths, const Run& run) {
  if (lengths.size() < 2 || total_of(lengths) != values.size()) {
    return block_length(values, lengths, run);
  }
  return block_length(about_own_means(values, lengths), lengths, run);
}

double chosen_length(BlockKind kind, const BlockLength& best, Lengths lengths) {
  // Blocks that do not overlap have the bias and variance of stationary ones, and a taper leaves
  // the weight of three quarters of a block.
  const bool like_stationary = kind == BlockKind::stationary || kind == BlockKind::non_overlapping;
  const double stretch = kind == BlockKind::tapered ? 4.0 / 3 : 1;
  return allowed_length(kind, like_stationary ? best.stationary : stretch * best.circular, lengths);
}

BlockResampler::BlockResampler(BlockKind kind, double length, Indices lengths, const RandomKey& key,
                               std::size_t count)
    : Resampler(key, count), kind_(kind), length_(length), lengths_(std::move(lengths)) {
  offsets_of(lengths_);
  if (!(length >= 1)) throw InputError(text("the block length must be at least 1, not ", length));
  if (const std::size_t longest = longest_block(kind, lengths_); length > real(longest)) {
    const char* which = wraps(kind) ? "longest " : "shortest ";
    throw InputError(text("a block of ", length, " is longer than the ",
                          lengths_.size() > 1 ? which : "", "series, which has ", grouped(longest),
                          " rows; shorten it, or leave the length out to have it chosen"));
  }
  if (kind != BlockKind::stationary && length != std::floor(length)) {
    throw InputError(text("the block length must be a whole number, not ", length,
                          "; round it up, or leave it out to have it chosen"));
  }
}

BlockDraws BlockResampler::blocks(Range replicates) const {
  return {kind_,
          length_,
          lengths_,
          key(),
          static_cast<std::size_t>(replicates.first),
          static_cast<std::size_t>(replicates.count)};
}

Indices BlockResampler::deletions() const {
  const std::size_t size = std::max(rounded_up(length_), divided_up(rows(), kMostDeletions));
  return batch_sizes(lengths_, std::clamp<std::size_t>(rows() / 2, 1, size));
}

double BlockResampler::shrinkage() const {
  if (!tapered()) return 1;
  const Numbers taper = weights();
  return std::sqrt(real(taper.size()) / dot(taper, taper));
}

const Resampler& BlockResampler::of_batches(std::size_t batch) const {
  if (batch == 1) return *this;
  auto& batched = batched_[batch];
  if (!batched) {
    const Indices counts = batch_counts(lengths_, batch);
    const double length = allowed_length(kind_, length_ / real(batch), counts);
    batched = std::make_shared<BlockResampler>(kind_, length, counts, key(), count());
  }
  return *batched;
}

Numbers BlockResampler::by_row(Column terms, std::size_t batch) const {
  return rows_of(terms, batch_owners(lengths_, batch));
}

Numbers BlockResampler::by_deletion(Column terms, std::size_t batch) const {
  // Each block takes the batches from the one that it starts in.
  const Indices owners = batch_owners(lengths_, batch);
  Numbers totals;
  for (std::size_t row = 0; const std::size_t size : deletions()) {
    const std::size_t first = owners[row];
    row += size;
    const std::size_t end = row < owners.size() ? owners[row] : terms.size();
    if (end > first) totals.push_back(sum(terms.subspan(first, end - first)));
  }
  return totals;
}

Table BlockResampler::positions(std::size_t batch) const {
  if (lengths_.size() > 1) return {};
  return tabulate(batch_counts(lengths_, batch)[0], real<std::size_t>);
}

LongRun BlockResampler::long_run(Column terms, std::size_t batch, const Support&) const {
  return core::long_run(terms, batch_counts(lengths_, batch));
}

std::size_t BlockResampler::transient(Column terms, std::size_t batch) const {
  if (lengths_.size() == 1) return batch * length_of_transient(terms);
  // Runs that start alike show it most clearly in their mean.
  const Indices counts = batch_counts(lengths_, batch);
  Numbers totals(std::ranges::min(counts));
  for (std::size_t start = 0; const std::size_t count : counts) {
    for (std::size_t i = 0; i < totals.size(); ++i) totals[i] += terms[start + i];
    start += count;
  }
  return batch * length_of_transient(totals);
}

void BlockResampler::review(bool size_is_given, Notes& notes) const {
  if (size_is_given && real(rows()) < 3 * length_) {
    notes.warn("blocks of ", length_, " leave fewer than three in ", grouped(rows()),
               " rows, so the replicates vary too little; shorten them");
  }
  if (kind_ != BlockKind::non_overlapping) return;
  std::size_t left = 0;
  for (const std::size_t length : lengths_) left += length % rounded_up(length_);
  if (left > 0) notes.add(grouped(left), " row(s) after the last whole block are never drawn");
}

}  // namespace resampcore::core
