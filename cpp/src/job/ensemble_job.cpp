#include "job/ensemble_job.hpp"

#include "base/distributions.hpp"
#include "ensemble/tables.hpp"

namespace resampcore::core {

std::size_t EnsembleJob::most_targets() const {
  // A block has the tables of a thousand cells.
  return of_blocks_ ? kBlocksAChunk / 4 : kPointsAChunk / 2;
}

double EnsembleJob::share_of_preparing(std::size_t targets) const {
  return of_blocks_ ? 1 / real(1 + targets) : 0;
}

void EnsembleJob::review(Notes& notes) const {
  if (level_.tail() >= normal_cdf(kTableProbits[0])) return;
  notes.add("limits beyond the 0.13% and 99.87% quantiles are extrapolated");
}

ChunkResult EnsembleJob::summarise(const TargetChunk& chunk, EnsembleTables tables,
                                   Numbers means) const {
  const Table averaged(tables.averaged, kTableWidth), plugin(tables.plugin, kTableWidth);
  const double end = -normal_quantile(level_.tail());
  const auto column = [&](const Table& rows, const auto& of_row) {
    return tabulate(rows.rows(), [&](std::size_t i) { return of_row(rows.row(i)); });
  };
  const auto quantiles_at = [&](const Table& rows, double probit) {
    return column(rows, [&](Column row) { return table_quantile(row, probit); });
  };
  const Ends bounds = ensemble_->estimates().bounds();
  const Table bounded(within_bounds(averaged, bounds), kTableWidth);
  ChunkResult out;
  Summaries& found = out.summaries;
  found.value = means.empty() ? column(bounded, table_mean) : std::move(means);
  found.median = quantiles_at(averaged, 0);
  found.standard_error = column(bounded, table_deviation);
  found.low = quantiles_at(averaged, -end);
  found.high = quantiles_at(averaged, end);
  found.plugin_standard_error =
      column({within_bounds(plugin, bounds), kTableWidth}, table_deviation);
  found.plugin_low = quantiles_at(plugin, -end);
  found.plugin_high = quantiles_at(plugin, end);
  found.plugin_coverage = tabulate(averaged.rows(), [&](std::size_t i) {
    const auto [low, high] = level_.opened({found.plugin_low[i], found.plugin_high[i]});
    return probability_up_to(averaged.row(i), high) - probability_below(averaged.row(i), low);
  });
  out.law = EnsembleLaw{{std::move(tables.averaged)}};
  settle(chunk, ensemble_->support(), out);
  return out;
}

ChunkResult EnsembleJob::predict(const TargetChunk& chunk, const Run& run) const {
  if (chunk.count == 0) return {{}, EnsembleLaw{}, {}};
  if (!of_blocks_) {
    return summarise(
        chunk, ensemble_->at({chunk.count, chunk.points, chunk.trend, {}, chunk.off_sites}, run));
  }
  auto [tables, means] = areas_.value().of(chunk.blocks, run);
  return summarise(chunk, std::move(tables), std::move(means));
}

void EnsembleJob::finish(const Tally& tally, Notes& notes) const {
  note_unresolved(tally, notes);
  ensemble_->support().tell(tally.unsupported, Correction::mean, notes);
  if (const auto& approximation = ensemble_->observations().approximation)
    notes.add(approximation->description());
}

}  // namespace resampcore::core
