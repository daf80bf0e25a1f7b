#include "prediction/predict.hpp"

#include "api/call.hpp"
#include "api/states.hpp"
#include "engine/random.hpp"
#include "prediction/predictive.hpp"

namespace resampcore {

struct PredictedDistribution {
  core::PredictionColumns columns;
  core::Scale scale;
  core::Level level;
};

namespace {

using core::Numbers;
using core::require;

constexpr std::size_t kPointsAChunk = 1 << 17, kBlocksAChunk = 512, kRasterCellsAChunk = 1 << 22;

Table some_rows(Table table, std::size_t first, std::size_t count) {
  if (table.empty()) return table;
  return {core::Column(table).subspan(first * table.columns(), count * table.columns()),
          table.columns()};
}

// One row of covariates stands for the whole of a block.
core::TrendInBlocks trend_in_blocks(const core::TrendBasis& trend, Table covariates) {
  return [&trend, covariates](Table points, const core::Indices& owners) {
    const Numbers own = covariates.empty() ? Numbers() : core::rows_of(covariates, owners);
    return trend.at(points, {own, covariates.columns()});
  };
}

Numbers average_trend(const core::TargetChunk& chunk, std::size_t terms) {
  Numbers averages;
  for (std::size_t block = 0; block < chunk.blocks.size(); ++block) {
    const auto [points, shares] = chunk.blocks[block]->fine_cells();
    const Numbers basis = chunk.trend_in_blocks({points, 2}, core::Indices(shares.size(), block));
    for (std::size_t k = 0; k < terms; ++k) {
      averages.push_back(core::dot(shares, core::column_of({basis, terms}, k)));
    }
  }
  return averages;
}

core::Predictive predictive_of(const PredictedDistribution* distribution) {
  require(distribution != nullptr, "this Prediction does not come from predict");
  core::PredictionView view;
  core::for_columns([](const char*, auto& span, const auto& column) { span = column; }, view,
                    distribution->columns);
  return {view, distribution->scale, distribution->level};
}

}  // namespace

Prediction KrigingFit::predict(Table targets, const PredictOptions& options) const {
  require(targets.columns() == state_->dimension || targets.empty(), "the data have ",
          state_->dimension, " coordinate(s), but the targets have ", targets.columns(),
          "; a Table of several columns is made as {numbers, columns}");
  core::require_finite("targets", targets);
  return predict(targets, {}, options);
}

Prediction KrigingFit::predict(std::span<const Block> blocks, const PredictOptions& options) const {
  require(state_->dimension == 2, "a block has two dimensions, but the data have ",
          state_->dimension, " coordinate(s); predict at points instead");
  return predict({}, blocks, options);
}

Prediction KrigingFit::predict(Table points, std::span<const Block> blocks,
                               const PredictOptions& options) const {
  const core::Call call(options.workers, options.progress);
  const core::Fitted& fitted = state_->fitted;
  const std::size_t count = points.rows() + blocks.size();
  if (!options.covariates.empty())
    core::require_rows("covariates", options.covariates, count, "targets");
  require(options.n_resamples >= 1, "n_resamples must be at least 1");
  const std::uint64_t seed = core::seed_of(options.rng);
  const core::PredictionRequest request(
      fitted, options.method, core::checked_level(options.confidence_level, options.alternative),
      options.correction,
      {options.n_resamples, core::key_of(seed), options.bootstrap, options.refit}, !blocks.empty());
  core::Notes told;
  request.review(fitted, told);

  const double work = core::real(points.rows() + 50 * blocks.size());
  const double refits = request.resamples ? 2000 / (2000 + work) : 0;  // as dear as so many points
  std::optional<core::KrigingBootstrap> replicates;
  std::vector<core::Predicted> parts;
  const std::size_t most =
      std::min(request.most_targets(), blocks.empty() ? kPointsAChunk : kBlocksAChunk);
  for (std::size_t first = 0, size = 0; first < count; first += size) {
    size = std::min(most, count - first);
    core::TargetChunk chunk;
    for (std::size_t k = 0, cells = 0; !blocks.empty() && k < size; ++k) {
      const Block::State& block = *blocks[first + k].state_;
      chunk.blocks.push_back(std::make_shared<core::Quadrature>(
          core::Quadrature::of(block.outline, block.weight, fitted.model.covariance,
                               fitted.parameters, {state_->coordinates, 2})));
      cells += chunk.blocks.back()->raster.size();
      if (cells > kRasterCellsAChunk) size = k + 1;
    }
    const Table own = some_rows(points, first, size),
                covariates = some_rows(options.covariates, first, size);
    chunk.trend_in_blocks = trend_in_blocks(state_->trend, covariates);
    const Numbers basis = blocks.empty() ? state_->trend.at(own, covariates)
                                         : average_trend(chunk, state_->trend.terms());
    chunk.targets = {size, own, basis};
    if (request.resamples && !replicates) {  // only now, so that unsound targets fail first
      core::note_refits(
          replicates.emplace(fitted.system, request.bootstrap, call.run().part(0, refits)).report(),
          told);
    }
    const core::Run part = call.run().part(refits, 1).part(
        core::real(first) / core::real(count), core::real(first + size) / core::real(count));
    parts.push_back(
        core::predict_chunk({fitted, request, replicates ? &*replicates : nullptr}, chunk, part));
  }
  core::Predicted all = core::Predicted::joined(parts);
  parts.clear();
  all.tally.tell(fitted, request, told);

  core::PredictionColumns& columns = all.columns;
  Prediction out;
  out.value = columns.value;
  out.median = std::move(columns.median);
  out.standard_error = columns.standard_error;
  out.interval = {std::move(columns.low), std::move(columns.high)};
  out.plugin_standard_error = std::move(columns.plugin_standard_error);
  out.plugin_interval = {std::move(columns.plugin_low), std::move(columns.plugin_high)};
  out.plugin_coverage = std::move(columns.plugin_coverage);
  if (request.resamples) out.seed = seed;
  out.notes = told.all;
  out.distribution_ = std::make_shared<PredictedDistribution>(
      PredictedDistribution{std::move(columns), fitted.scale, request.level});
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
