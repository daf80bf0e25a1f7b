#include "job/kriging_job.hpp"

#include <stdexcept>

#include "predictive/corrections.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kTableEntries = 1 << 21;  // replicates x targets at a time
constexpr std::size_t kCellsOfABlock = 256;

void keep_to_limits(const SiteLimits& limits, Table points, Summaries& found) {
  for (std::size_t i = 0; i < points.rows() && !limits.empty(); ++i) {
    const Ends ends = limits.at(points.row(i));
    for (Numbers* column : {&found.value, &found.median, &found.low, &found.high, &found.plugin_low,
                            &found.plugin_high}) {
      (*column)[i] = clip((*column)[i], ends);
    }
  }
}

}  // namespace

std::size_t KrigingJob::most_targets() const {
  const std::size_t replicates = request_.resamples ? request_.bootstrap.n_resamples : 1;
  std::size_t most = kTableEntries;
  if (request_.averages) {
    most = divided_up(kTableEntries / kCellsOfABlock, std::max<std::size_t>(replicates, 256));
  } else if (request_.draws_targets || request_.bootstraps_bias()) {
    most = kTableEntries / replicates;
  }
  return std::clamp<std::size_t>(
      most, 1, request_.kind == TargetKind::blocks ? kBlocksAChunk : kPointsAChunk);
}

double KrigingJob::share_of_preparing(std::size_t targets) const {
  constexpr double kRefits = 2000, kBlock = 50;  // each is about as dear as so many points
  return request_.resamples
             ? kRefits /
                   (kRefits + real(targets) * (request_.kind == TargetKind::blocks ? kBlock : 1))
             : 0;
}

RefitReport KrigingJob::refit(const Run& run, Notes& notes,
                              const std::function<EstimateRows(int)>& delegate) {
  BootstrapOptions options = request_.bootstrap;
  options.delegate = delegate;
  const RefitReport report = replicates_.emplace(fit_->gaussian, options, run).report();
  note_refits(report, notes);
  return report;
}

FitUncertainty KrigingJob::uncertainty() const {
  if (!is_prepared()) throw std::logic_error("a job must be prepared before it predicts");
  return {*fit_, request_, replicates_ ? &*replicates_ : nullptr};
}

ChunkResult KrigingJob::predict_blocks(const TargetChunk& chunk, const Run& run) const {
  const BlockParts& parts = chunk.blocks;
  Targets targets{.count = chunk.count,
                  .coordinates = parts.centres,
                  .trend = chunk.trend,
                  .box = parts.box.get()};
  if (request_.kind == TargetKind::small_boxes && !request_.averages)
    return (fit_->scale.transform() ? predict_small_boxes : predict_normal)(uncertainty(), targets,
                                                                            run);
  const BlockTargets blocks(parts, fit_->gaussian, run.part(0, 0));
  targets.blocks = blocks.rules();
  targets.neighbourhoods = blocks.neighbourhoods();
  return request_.averages ? predict_averages(uncertainty(), targets, parts, run)
                           : predict_normal(uncertainty(), targets, run);
}

ChunkResult KrigingJob::predict(const TargetChunk& chunk, const Run& run) const {
  if (chunk.count == 0) return {};
  const Targets points{chunk.count * std::max<std::size_t>(chunk.times, 1),
                       chunk.points,
                       chunk.trend,
                       {},
                       chunk.off_sites};
  ChunkResult found = request_.blocks   ? predict_blocks(chunk, run)
                      : chunk.times > 0 ? predict_periods(uncertainty(), points, chunk.times, run)
                                        : predict_normal(uncertainty(), points, run);
  if (!request_.resamples) {
    const bool is_unknown = request_.method == KrigingMethod::plugin;
    found.summaries.plugin_coverage.assign(chunk.count,
                                           is_unknown ? kNaN : level().confidence_level);
  }
  settle(chunk, fit_->support, found);
  if (!chunk.off_sites && !chunk.points.empty())
    keep_to_limits(fit_->site_limits, {chunk.points, chunk.points.size() / chunk.count},
                   found.summaries);
  return found;
}

Numbers KrigingJob::mspes(const TargetChunk& chunk, const Run& run) const {
  return bootstrap_mspes(uncertainty(), {chunk.count, chunk.points, chunk.trend}, run);
}

}  // namespace resampcore::core
