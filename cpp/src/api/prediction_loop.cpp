#include "api/prediction_loop.hpp"

#include "predictive/predictive.hpp"

namespace resampcore {

struct PredictedDistribution {
  core::Law law;
  core::Scale scale;
  core::Level level;
};

namespace {

using core::Numbers;
using core::require;

Table some_rows(Table table, std::size_t first, std::size_t count) {
  if (table.empty()) return table;
  return {core::Column(table).subspan(first * table.columns(), count * table.columns()),
          table.columns()};
}

core::Predictive predictive_of(const PredictedDistribution* distribution) {
  require(distribution != nullptr, "this Prediction does not come from predict");
  return {distribution->law, distribution->scale, distribution->level};
}

}  // namespace

PredictionLoop::PredictionLoop(const core::FittedSites& sites, Table points,
                               std::span<const Block> blocks, Table covariates)
    : sites_(sites), points_(points), blocks_(blocks), covariates_(covariates) {
  const std::size_t dimension = sites.coordinates.columns();
  require(points.columns() == dimension || points.empty(), "the data have ", dimension,
          " coordinate(s), but the targets have ", points.columns(),
          "; a Table of several columns is made as {numbers, columns}");
  core::require_finite("targets", points);
  require(blocks.empty() || dimension == 2, "a block has two dimensions, but the data have ",
          dimension, " coordinate(s); predict at points instead");
  if (!covariates.empty())
    core::require_rows("covariates", covariates, points.rows() + blocks.size(), "targets");
}

Prediction PredictionLoop::run(core::Job& job, const core::CovarianceSpec& model,
                               const core::CovarianceParameters& parameters,
                               const core::Call& call) const {
  const std::size_t count = points_.rows() + blocks_.size();
  core::Notes told;
  job.review(told);

  const double preparing = job.share_of_preparing(count);
  std::vector<core::ChunkResult> parts;
  for (std::size_t first = 0, size = 0; first < count; first += size) {
    size = std::min(job.most_targets(), count - first);
    core::BlockParts some;
    for (std::size_t k = 0, cells = 0; !blocks_.empty() && k < size; ++k) {
      const Block::State& block = *blocks_[first + k].state_;
      some.quadratures.push_back(std::make_shared<core::Quadrature>(core::Quadrature::of(
          block.outline, block.weight, model, parameters, sites_.coordinates)));
      cells += some.quadratures.back()->raster.size();
      if (cells > core::kRasterCellsAChunk) size = k + 1;
    }
    const Table places = some_rows(points_, first, size),
                covariates = some_rows(covariates_, first, size);
    // One row of covariates stands for the whole of a block.
    some.trend = [&](Table cells, const core::Indices& owners, const Numbers&) {
      const Numbers of_cells = covariates.empty() ? Numbers() : core::rows_of(covariates, owners);
      return sites_.basis_at(cells, {of_cells, covariates.columns()});
    };
    const Numbers basis =
        blocks_.empty() ? sites_.basis_at(places, covariates) : core::average_trend(some);
    // Only now, so that unsound targets fail first.
    if (!job.is_prepared()) job.prepare(call.run().part(0, preparing), told);
    const core::Run part = call.run()
                               .part(preparing, 1)
                               .part(core::real(first) / core::real(count),
                                     core::real(first + size) / core::real(count));
    parts.push_back(job.predict({size, places, basis, some}, part));
  }
  core::ChunkResult all = core::ChunkResult::joined(parts);
  parts.clear();
  job.finish(all.tally, told);

  core::Summaries& columns = all.summaries;
  Prediction out;
  out.value = std::move(columns.value);
  out.median = std::move(columns.median);
  out.standard_error = std::move(columns.standard_error);
  out.interval = {std::move(columns.low), std::move(columns.high)};
  out.plugin_standard_error = std::move(columns.plugin_standard_error);
  out.plugin_interval = {std::move(columns.plugin_low), std::move(columns.plugin_high)};
  out.plugin_coverage = std::move(columns.plugin_coverage);
  out.notes = told.all;
  out.distribution_ = std::make_shared<PredictedDistribution>(
      PredictedDistribution{std::move(all.law), job.scale(), job.level()});
  call.finish();
  return out;
}

std::vector<double> Prediction::exceedance(double threshold) const {
  return exceedance(std::span(&threshold, 1));
}

std::vector<double> Prediction::exceedance(std::span<const double> thresholds) const {
  return predictive_of(distribution_.get()).exceedance(thresholds);
}

std::vector<double> Prediction::quantile(double probability) const {
  return quantile(std::span(&probability, 1));
}

std::vector<double> Prediction::quantile(std::span<const double> probabilities) const {
  return predictive_of(distribution_.get()).quantile(probabilities);
}

}  // namespace resampcore
