#include "job/job.hpp"

namespace resampcore::core {

Numbers average_trend(const BlockParts& blocks) {
  Numbers points, shares;
  Indices owners;
  const Table nodes = blocks.box ? cubic_nodes(blocks.box->sides) : Table();
  const auto nodes_of_box = [&](std::size_t block) {
    const auto coordinate = [&](std::size_t entry) {
      return blocks.centres(block, entry % 3) + nodes[entry];
    };
    return BlockCells{tabulate(nodes.size(), coordinate),
                      Numbers(nodes.rows(), 1 / real(nodes.rows()))};
  };
  for (std::size_t block = 0; block < blocks.size(); ++block) {
    const BlockCells cells = blocks.box ? nodes_of_box(block) : blocks.cells(block, CellKind::fine);
    points.insert(points.end(), cells.points.begin(), cells.points.end());
    shares.insert(shares.end(), cells.shares.begin(), cells.shares.end());
    owners.resize(shares.size(), block);
  }
  if (owners.empty()) return {};
  const Numbers basis = blocks.trend({points, blocks.dimension()}, owners, shares);
  const std::size_t terms = basis.size() / owners.size();
  Numbers averages(blocks.size() * terms);
  for (std::size_t entry = 0; entry < basis.size(); ++entry) {
    averages[owners[entry / terms] * terms + entry % terms] += shares[entry / terms] * basis[entry];
  }
  return averages;
}

void Job::settle(const TargetChunk& chunk, const SupportCheck& support, ChunkResult& found) const {
  for (const auto& block : chunk.blocks.quadratures)
    found.tally.unresolved += block->is_resolved ? 0 : 1;
  Summaries& columns = found.summaries;
  // A period is judged by the trend at its first time.
  const std::size_t stride = chunk.trend.size() / chunk.count,
                    terms = stride / std::max<std::size_t>(chunk.times, 1);
  const auto keep_within = [&](double& low, double& high) {
    const Ends ends = level().opened({low, high});
    low = scale().within_limits(ends[0]);
    high = scale().within_limits(ends[1]);
  };
  for (std::size_t i = 0; i < chunk.count; ++i) {
    Answer answer{columns.value[i], columns.median[i], {columns.low[i], columns.high[i]}};
    if (level().alternative == Alternative::less) answer.interval[0] = answer.median;
    if (level().alternative == Alternative::greater) answer.interval[1] = answer.median;
    const bool is_far =
        support.flags(answer, chunk.trend.subspan(i * stride, terms), found.tally.unsupported);
    keep_within(columns.low[i], columns.high[i]);
    keep_within(columns.plugin_low[i], columns.plugin_high[i]);
    columns.median[i] = scale().within_limits(columns.median[i]);
    const double value = columns.value[i] = scale().within_limits(columns.value[i]);
    const double low = columns.low[i], slack = 1e-9 * std::abs(value);
    if (low < 0 && std::isfinite(low)) ++found.tally.below_zero;
    if (!is_far && (value > columns.high[i] + slack || value < low - slack)) ++found.tally.stray;
  }
}

void Job::note_unresolved(const Tally& tally, Notes& notes) {
  if (tally.unresolved > 0) {
    notes.add(tally.unresolved,
              " block(s) span too many of the covariance's scales for full accuracy, so their "
              "errors are overstated; predict parts that lie far apart as separate blocks");
  }
}

}  // namespace resampcore::core
