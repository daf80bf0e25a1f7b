#pragma once

#include "intervals/resampler.hpp"
#include "intervals/tile_raster.hpp"

namespace resampcore::core {

inline constexpr int kFewestTiles = 4;

// A table that a statistic is computed on. A field's has the rows of the data that it is made of,
// and the places that they have moved to.
struct Sample {
  Numbers values, coordinates;
  Indices rows;
};

// The batch of each row, and the places of the batches.
Pooling batches_in(const Places& places, std::size_t batch);

class TileResampler : public Resampler {
 public:
  TileResampler(std::shared_ptr<FieldError> error, TileKind kind, Numbers sides,
                const RandomKey& key, std::size_t count);

  const Places& places() const { return *error_->places(); }
  FieldError& error() const { return *error_; }
  TileKind kind() const { return kind_; }
  // In whole cells, on a lattice.
  const Numbers& sides() const { return sides_; }
  TileCounts counts() const { return tiling_->counts(); }
  bool has_enough_tiles() const;

  const SeamSmoothing& smoothing() const { return smoothing_; }
  void smooth_seams(double amount, double neighborhood);
  void glue(Table values, std::size_t replicate, Sample& out, const Run& run) const;

  std::size_t rows() const override { return order_.size(); }
  const TileResampler& of_batches(std::size_t batch) const override;
  Numbers by_row(Column terms, std::size_t batch) const override;
  Numbers by_deletion(Column terms, std::size_t batch) const override;
  Table positions(std::size_t batch) const override;
  LongRun long_run(Column terms, std::size_t batch, const Support& support) const override;
  Pivot margins(const LongRun& error, double spread, const Run& run) const override {
    return bootstrap_t_margins(error, spread, key(), count(), run);
  }
  bool has_closed_form_margins() const override { return false; }
  void review(bool size_is_given, Notes& notes) const override;

 private:
  Draws draws(Range replicates) const override;
  Lengths order() const override { return order_; }

  std::shared_ptr<FieldError> error_;
  TileKind kind_;
  TileRaster raster_;
  Numbers sides_;
  Indices order_;
  std::shared_ptr<const Tiling> tiling_;
  SeamSmoothing smoothing_;
  mutable std::map<std::size_t, std::shared_ptr<const TileResampler>> batched_;
};

}  // namespace resampcore::core
