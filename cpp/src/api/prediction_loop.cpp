#include "api/prediction_loop.hpp"

#include <map>

#include "predictive/predictive.hpp"

namespace resampcore {

struct PredictedDistribution {
  core::Law law;
  core::Scale scale;
  core::Level level;
  std::vector<core::Ends> site_limits;  // of each target, if some may be censored samples
};

namespace {

using core::Numbers;
using core::require;

Table some_rows(Table table, const core::Indices& rows) {
  return table.empty() ? table : Table(core::rows_of(table, rows), table.columns());
}

core::Predictive predictive_of(const PredictedDistribution* distribution) {
  require(distribution != nullptr, "this Prediction does not come from predict");
  return {distribution->law, distribution->scale, distribution->level};
}

}  // namespace

PredictionLoop::PredictionLoop(const core::FittedSites& sites, const core::CovarianceSpec& model,
                               const core::CovarianceParameters& parameters, Table points,
                               std::span<const Block> blocks, const PredictOptions& options)
    : sites_(sites),
      model_(model),
      parameters_(parameters),
      points_(points),
      blocks_(blocks),
      covariates_(options.covariates),
      times_(options.times),
      period_(options.period) {
  const std::size_t dimension = sites.coordinates.columns();
  require(points.columns() == dimension || points.empty(), "the data have ", dimension,
          " coordinate(s), but the targets have ", points.columns(),
          "; a Table of several columns is made as {numbers, columns}");
  core::require_finite("targets", points);
  for (const Block& block : blocks) {
    require(dimension == (block.volume() > 0 ? 3 : 2),
            block.volume() > 0 ? "a box has three" : "a block has two",
            " dimensions, but the data have ", dimension,
            " coordinate(s); predict at points instead");
  }
  if (!covariates_.empty())
    core::require_rows("covariates", covariates_, points.rows() + blocks.size(), "targets");
  check_times();
  if (dimension == 3 && !blocks.empty()) group_boxes();
}

void PredictionLoop::check_times() const {
  if (!sites_.clock) return require(times_.empty() && period_.empty(), "this fit has no times");
  require(times_.empty() != period_.empty(), "a fit with times needs either times or a period");
  require(times_.size() <= 1 || times_.size() == points_.rows() + blocks_.size(),
          "times needs one entry for each target, or one for all, but has ", times_.size());
  require(period_.empty() || blocks_.empty(),
          "the mean over a period is predicted at points, not over blocks");
  require(period_.size() <= core::kMostTimesInAPeriod, "a period has at most ",
          core::grouped(core::kMostTimesInAPeriod), " times");
  core::require_finite("times", times_);
  core::require_finite("period", period_);
  require(core::distinct(period_).size() == period_.size(), "the period repeats a time");
}

void PredictionLoop::group_boxes() {
  require(!model_.has_weights(), "boxes are not supported with times, or in cokriging");
  std::map<core::Sides, core::Indices> by_size;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Block::State& box = *blocks_[k].state_;
    const auto [x, y] = box.outline.size();
    by_size[core::rounded_sides({x, y, core::range_of(box.heights.value())})].push_back(k);
  }
  boxes_.resize(blocks_.size());
  for (const auto& [sides, members] : by_size) {
    const auto rules = std::make_shared<const core::BoxRules>(
        core::box_rules(sides, members.size(), model_, parameters_, sites_.coordinates));
    for (const std::size_t k : members) boxes_[k] = rules;
  }
}

core::TargetKind PredictionLoop::kind() const {
  if (!period_.empty()) return core::TargetKind::periods;
  if (blocks_.empty()) return core::TargetKind::points;
  const bool are_small = !boxes_.empty() && std::ranges::all_of(boxes_, &core::BoxRules::is_small);
  return are_small ? core::TargetKind::small_boxes : core::TargetKind::blocks;
}

Table PredictionLoop::further(std::size_t first, std::size_t count) const {
  if (sites_.clock) {
    return sites_.clock->lengths(core::tabulate(count, [&](std::size_t i) {
      return period_.empty() ? times_[(first + i) % times_.size()] : period_[i % period_.size()];
    }));
  }
  if (sites_.labels.empty()) return {};
  return {core::tabulate(2 * count, [&](std::size_t entry) { return sites_.labels[entry % 2]; }),
          2};
}

PredictionLoop::Chunk PredictionLoop::points_from(std::size_t first, std::size_t most) const {
  const std::size_t each = std::max<std::size_t>(period_.size(), 1);
  const std::size_t count = std::min(core::divided_up(most, each), points_.rows() - first);
  core::Indices rows(count * each);
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = first + i / each;
  const Table places = some_rows(points_, rows);
  return {count, core::with_columns(places, further(first, rows.size())),
          sites_.basis_at(places, some_rows(covariates_, rows))};
}

PredictionLoop::Chunk PredictionLoop::blocks_from(std::size_t first, std::size_t most) const {
  core::BlockParts some;
  Numbers centres;
  std::size_t count = 0;
  for (std::size_t cells = 0;
       count < std::min(most, blocks_.size() - first) && cells <= core::kRasterCellsAChunk;
       ++count) {
    const Block::State& block = *blocks_[first + count].state_;
    if (!block.heights) {
      some.quadratures.push_back(std::make_shared<core::Quadrature>(core::Quadrature::of(
          block.outline, block.weight, model_, parameters_, sites_.coordinates)));
      cells += some.quadratures.back()->raster.size();
      continue;
    }
    if (boxes_[first + count] != boxes_[first]) break;
    for (const std::size_t axis : {0, 1})
      centres.push_back((block.outline.low[axis] + block.outline.high[axis]) / 2);
    centres.push_back(core::sum(*block.heights) / 2);
  }
  if (!boxes_.empty()) some.box = boxes_[first];
  some.centres = Table(std::move(centres), 3);
  some.further = further(first, count);
  // One row of covariates stands for the whole of a block.
  some.trend = [this, first](Table places, core::Indices owners, const Numbers&) {
    for (std::size_t& owner : owners) owner += first;
    return sites_.basis_at(places, some_rows(covariates_, owners));
  };
  return {count, {}, core::average_trend(some), some};
}

Prediction PredictionLoop::run(core::Job& job, const core::Call& call) const {
  const std::size_t count = points_.rows() + blocks_.size();
  core::Notes told;
  job.review(told);

  const double preparing = job.share_of_preparing(count);
  std::vector<core::ChunkResult> parts;
  std::vector<core::Ends> site_limits;
  const bool has_site_limits = kind() == core::TargetKind::points && !job.site_limits().empty();
  for (std::size_t first = 0, size = 0; first < count; first += size) {
    const Chunk chunk = blocks_.empty() ? points_from(first, job.most_targets())
                                        : blocks_from(first, job.most_targets());
    size = chunk.count;
    for (std::size_t i = 0; has_site_limits && i < size; ++i)
      site_limits.push_back(job.site_limits().at(chunk.points.row(i)));
    // Only now, so that unsound targets fail first.
    if (!job.is_prepared()) job.prepare(call.run().part(0, preparing), told);
    const core::Run part = call.run()
                               .part(preparing, 1)
                               .part(core::real(first) / core::real(count),
                                     core::real(first + size) / core::real(count));
    parts.push_back(
        job.predict({size, chunk.points, chunk.basis, chunk.blocks, false, period_.size()}, part));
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
      PredictedDistribution{std::move(all.law), job.scale(), job.level(), std::move(site_limits)});
  call.finish();
  return out;
}

std::vector<double> Prediction::exceedance(double threshold) const {
  return exceedance(std::span(&threshold, 1));
}

std::vector<double> Prediction::exceedance(std::span<const double> thresholds) const {
  Numbers found = predictive_of(distribution_.get()).exceedance(thresholds);
  for (std::size_t i = 0; i < distribution_->site_limits.size(); ++i) {
    const auto [least, greatest] = distribution_->site_limits[i];
    const double threshold = thresholds[i % thresholds.size()];
    if (threshold < least || threshold >= greatest) found[i] = threshold < least;
  }
  return found;
}

std::vector<double> Prediction::quantile(double probability) const {
  return quantile(std::span(&probability, 1));
}

std::vector<double> Prediction::quantile(std::span<const double> probabilities) const {
  Numbers found = predictive_of(distribution_.get()).quantile(probabilities);
  for (std::size_t i = 0; i < distribution_->site_limits.size(); ++i)
    found[i] = core::clip(found[i], distribution_->site_limits[i]);
  return found;
}

}  // namespace resampcore
