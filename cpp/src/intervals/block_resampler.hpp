#pragma once

#include "intervals/resampler.hpp"

namespace resampcore::core {

// As block_length, with each of several series about its own mean.
BlockLength pooled_block_length(Column values, Lengths lengths, const Run& run);
// A scheme's own length, from the two of Politis and White.
double chosen_length(BlockKind kind, const BlockLength& best, Lengths lengths);

class BlockResampler : public Resampler {
 public:
  BlockResampler(BlockKind kind, double length, Indices lengths, const RandomKey& key,
                 std::size_t count);

  BlockKind kind() const { return kind_; }
  double length() const { return length_; }
  const Indices& lengths() const { return lengths_; }
  bool tapered() const { return kind_ == BlockKind::tapered; }
  BlockDraws blocks(Range replicates) const;
  Numbers weights() const { return block_weights(blocks({})); }
  // The rows of each block that a jackknife deletes.
  Indices deletions() const;

  std::size_t rows() const override { return total_of(lengths_); }
  double shrinkage() const override;
  const Resampler& of_batches(std::size_t batch) const override;
  Numbers by_row(Column terms, std::size_t batch) const override;
  Numbers by_deletion(Column terms, std::size_t batch) const override;
  Table positions(std::size_t batch) const override;
  LongRun long_run(Column terms, std::size_t batch, const Support& support) const override;
  std::size_t transient(Column terms, std::size_t batch) const override;
  Pivot margins(const LongRun& error, double, const Run&) const override {
    return skewed_student_margins(error);
  }
  bool has_closed_form_margins() const override { return true; }
  void review(bool size_is_given, Notes& notes) const override;

 private:
  Draws draws(Range replicates) const override { return blocks(replicates); }

  BlockKind kind_;
  double length_;
  Indices lengths_;
  mutable std::map<std::size_t, std::shared_ptr<const BlockResampler>> batched_;
};

}  // namespace resampcore::core
