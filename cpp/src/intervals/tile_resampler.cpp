#include "intervals/tile_resampler.hpp"

namespace resampcore::core {

Pooling batches_in(const Places& places, std::size_t batch) {
  if (batch > 1) return places.pooled(divided_up(places.size(), batch));
  Pooling each{Indices(places.size()), places};
  std::iota(each.owners.begin(), each.owners.end(), 0);
  return each;
}

TileResampler::TileResampler(std::shared_ptr<FieldError> error, TileKind kind, Numbers sides,
                             const RandomKey& key, std::size_t count)
    : Resampler(key, count),
      error_(std::move(error)),
      kind_(kind),
      raster_(places(), sides),
      sides_(places().on_lattice() ? raster_.tile_sides() : std::move(sides)),
      tiling_(std::make_shared<Tiling>(raster_.tiling(places(), kind, order_))) {}

bool TileResampler::has_enough_tiles() const {
  return counts().tiles >= kFewestTiles - 1e-9 && counts().sources >= 3;
}

void TileResampler::smooth_seams(double amount, double neighborhood) {
  smoothing_ = {raster_.tile_sides(), places().extent, amount, neighborhood, places().spacing()};
}

void TileResampler::glue(Table values, std::size_t replicate, Sample& out, const Run& run) const {
  if (values.rows() != rows()) throw InputError("the values do not fill their rows");
  const GluedTiles glued = glue_tiles({tiling_, key(), 0, count()}, replicate);
  const Table from = places().table();
  const std::size_t axes = from.columns();
  out.rows.resize(glued.rows.size());
  out.coordinates.resize(glued.rows.size() * axes);
  for (std::size_t i = 0; i < glued.rows.size(); ++i) {
    out.rows[i] = order_[glued.rows[i]];
    for (std::size_t k = 0; k < axes; ++k) {
      const double shift = real(glued.shifts[3 * i + 3 - axes + k]) * raster_.widths[k];
      out.coordinates[i * axes + k] = from(out.rows[i], k) + shift;
    }
  }
  out.values = rows_of(values, out.rows);
  if (smoothing_.amount > 0 && !out.rows.empty()) {
    out.values = core::smooth_seams(out.coordinates, out.values, smoothing_, run);
  }
}

Draws TileResampler::draws(Range replicates) const {
  return TileDraws{tiling_, key(), static_cast<std::size_t>(replicates.first),
                   static_cast<std::size_t>(replicates.count)};
}

const TileResampler& TileResampler::of_batches(std::size_t batch) const {
  if (batch == 1) return *this;
  auto& batched = batched_[batch];
  if (!batched) {
    auto cells = std::make_shared<Places>(batches_in(places(), batch).cells);
    batched = std::make_shared<TileResampler>(std::make_shared<FieldError>(std::move(cells)), kind_,
                                              sides_, key(), count());
  }
  return *batched;
}

Numbers TileResampler::by_row(Column terms, std::size_t batch) const {
  const Indices owners = batches_in(places(), batch).owners;
  const Numbers sizes = totals_by(owners);
  return tabulate(rows(), [&](std::size_t i) { return terms[owners[i]] / sizes[owners[i]]; });
}

Numbers TileResampler::by_deletion(Column terms, std::size_t batch) const {
  const TileResampler& batched = of_batches(batch);
  Indices tiles = batched.raster_.tile_of_each_row(batched.places());
  skip_empty_cells(tiles);
  return totals_by(tiles, terms);
}

Table TileResampler::positions(std::size_t batch) const {
  return of_batches(batch).places().table();
}

LongRun TileResampler::long_run(Column terms, std::size_t batch, const Support& support) const {
  return of_batches(batch).error().of(terms, support);
}

void TileResampler::review(bool, Notes& notes) const {
  if (error_->parts() < kFewestParts) {
    notes.warn(
        "most rows crowd into a few spots, too few to show how spots differ, so an interval may be "
        "far too short");
  }
  if (const std::size_t left = counts().rows_never_drawn; left > 0) {
    notes.all.push_back(
        {text(grouped(left), " of ", grouped(rows()), " rows lie in no tile that can be drawn"),
         3 * left > rows()});
  }
}

}  // namespace resampcore::core
