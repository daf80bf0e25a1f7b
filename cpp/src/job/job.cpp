#include "job/job.hpp"

#include <stdexcept>

#include "predictive/corrections.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kPointsAChunk = 1 << 17, kBlocksAChunk = 512;
constexpr std::size_t kTableEntries = 1 << 21;  // replicates x targets at a time
constexpr std::size_t kCellsOfABlock = 256;

// Opens a one-sided interval, keeps all within the limits, and counts what needs a note.
void settle_summaries(const SurveyFit& fit, const PredictionRequest& request, Column trends,
                      ChunkResult& found) {
  const Scale& scale = fit.scale;
  Summaries& columns = found.summaries;
  const std::size_t count = columns.value.size(), terms = trends.size() / count;
  if (!request.resamples) {
    const bool is_unknown = request.method == KrigingMethod::plugin;
    columns.plugin_coverage.assign(count, is_unknown ? kNaN : request.level.confidence_level);
  }
  const auto settle = [&](double& low, double& high) {
    const Ends ends = request.level.opened({low, high});
    low = scale.within_limits(ends[0]);
    high = scale.within_limits(ends[1]);
  };
  for (std::size_t i = 0; i < count; ++i) {
    Answer answer{columns.value[i], columns.median[i], {columns.low[i], columns.high[i]}};
    if (request.level.alternative == Alternative::less) answer.interval[0] = answer.median;
    if (request.level.alternative == Alternative::greater) answer.interval[1] = answer.median;
    const bool is_far =
        fit.support.flags(answer, trends.subspan(i * terms, terms), found.tally.unsupported);
    settle(columns.low[i], columns.high[i]);
    settle(columns.plugin_low[i], columns.plugin_high[i]);
    columns.median[i] = scale.within_limits(columns.median[i]);
    const double value = columns.value[i] = scale.within_limits(columns.value[i]);
    const double low = columns.low[i], slack = 1e-9 * std::abs(value);
    if (low < 0 && std::isfinite(low)) ++found.tally.below_zero;
    if (!is_far && (value > columns.high[i] + slack || value < low - slack)) ++found.tally.stray;
  }
}

}  // namespace

Numbers average_trend(const BlockParts& blocks) {
  Numbers points, shares;
  Indices owners;
  for (std::size_t block = 0; block < blocks.quadratures.size(); ++block) {
    const BlockCells cells = blocks.quadratures[block]->fine_cells();
    points.insert(points.end(), cells.points.begin(), cells.points.end());
    shares.insert(shares.end(), cells.shares.begin(), cells.shares.end());
    owners.resize(shares.size(), block);
  }
  if (owners.empty()) return {};
  const Numbers basis = blocks.trend({points, 2}, owners);
  const std::size_t terms = basis.size() / owners.size();
  Numbers averages(blocks.quadratures.size() * terms);
  for (std::size_t entry = 0; entry < basis.size(); ++entry) {
    averages[owners[entry / terms] * terms + entry % terms] += shares[entry / terms] * basis[entry];
  }
  return averages;
}

std::size_t Job::most_targets() const {
  const std::size_t replicates = request_.resamples ? request_.bootstrap.n_resamples : 1;
  std::size_t most = kTableEntries;
  if (request_.averages) {
    most = divided_up(kTableEntries / kCellsOfABlock, std::max<std::size_t>(replicates, 256));
  } else if (request_.draws_targets || request_.bootstraps_bias()) {
    most = kTableEntries / replicates;
  }
  return std::clamp<std::size_t>(most, 1, request_.blocks ? kBlocksAChunk : kPointsAChunk);
}

double Job::share_of_preparing(std::size_t targets) const {
  constexpr double kRefits = 2000, kBlock = 50;  // each is about as dear as so many points
  return request_.resamples ? kRefits / (kRefits + real(targets) * (request_.blocks ? kBlock : 1))
                            : 0;
}

RefitReport Job::prepare(const Run& run, Notes& notes,
                         const std::function<EstimateRows(int)>& delegate) {
  BootstrapOptions options = request_.bootstrap;
  options.delegate = delegate;
  const RefitReport report = replicates_.emplace(fit_->gaussian, options, run).report();
  note_refits(report, notes);
  return report;
}

FitUncertainty Job::uncertainty() const {
  if (!is_prepared()) throw std::logic_error("a job must be prepared before it predicts");
  return {*fit_, request_, replicates_ ? &*replicates_ : nullptr};
}

ChunkResult Job::predict(const TargetChunk& chunk, const Run& run) const {
  if (chunk.count == 0) return {};
  const auto& blocks = chunk.blocks.quadratures;
  std::vector<OwnedRules> owned(blocks.size());
  std::vector<BlockRules> rules(blocks.size());
  std::vector<Neighbourhood> sites(blocks.size());
  std::vector<const Neighbourhood*> sites_of_each(blocks.size());
  run.part(0, 0).for_each(std::ssize(blocks), [&](Index k) {
    owned[k] = blocks[k]->rules();
    rules[k] = owned[k].view();
    if (fit_->approximation)
      sites[k] =
          fit_->gaussian.around_block(blocks[k]->centroid, {blocks[k]->coarse_cells().points, 2});
    sites_of_each[k] = &sites[k];
  });
  const Targets targets{chunk.count, chunk.points,    chunk.trend,
                        rules,       chunk.off_sites, sites_of_each};
  ChunkResult found = request_.averages
                          ? predict_averages(uncertainty(), targets, chunk.blocks, run)
                          : predict_normal(uncertainty(), targets, run);
  for (const auto& block : blocks) found.tally.unresolved += block->is_resolved ? 0 : 1;
  settle_summaries(*fit_, request_, chunk.trend, found);
  return found;
}

Numbers Job::mspes(const TargetChunk& chunk, const Run& run) const {
  return bootstrap_mspes(uncertainty(), {chunk.count, chunk.points, chunk.trend}, run);
}

}  // namespace resampcore::core
