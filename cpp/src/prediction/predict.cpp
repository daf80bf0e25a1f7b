#include "prediction/predict.hpp"

namespace resampcore::core {
namespace {

void finish(const Kriger& kriger, Column trends, Predicted& found) {
  const PredictionRequest& request = kriger.request;
  const Scale& scale = kriger.fitted.scale;
  PredictionColumns& columns = found.columns;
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
    const bool is_far = kriger.fitted.support.flags(answer, trends.subspan(i * terms, terms),
                                                    found.tally.unsupported);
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

Predicted predict_chunk(const Kriger& kriger, const TargetChunk& chunk, const Run& run) {
  if (chunk.targets.count == 0) return {};
  std::vector<OwnedRules> owned(chunk.blocks.size());
  std::vector<BlockRules> rules(owned.size());
  run.part(0, 0).for_each(std::ssize(owned), [&](Index k) {
    owned[k] = chunk.blocks[k]->rules();
    rules[k] = owned[k].view();
  });
  Targets targets = chunk.targets;
  targets.blocks = rules;
  Predicted found = kriger.request.averages ? predict_averages(kriger, chunk, targets, run)
                                            : predict_normal(kriger, targets, run);
  for (const auto& block : chunk.blocks) found.tally.unresolved += block->is_resolved ? 0 : 1;
  finish(kriger, targets.trend, found);
  return found;
}

}  // namespace resampcore::core
