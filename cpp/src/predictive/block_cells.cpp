#include "predictive/block_cells.hpp"

namespace resampcore::core {

ChunkCells::ChunkCells(const Targets& blocks, const BlockParts& parts,
                       BlockCells (Quadrature::*partition)() const, const Run& run) {
  std::vector<BlockCells> cells(blocks.count);
  run.for_each(std::ssize(cells),
               [&](Index k) { cells[k] = (*parts.quadratures[k].*partition)(); });
  Indices owners;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const auto& [points, shares] = cells[k];
    rows_.push_back({std::ssize(owners), std::ssize(shares)});
    owners.insert(owners.end(), shares.size(), k);
    points_.insert(points_.end(), points.begin(), points.end());
    shares_.insert(shares_.end(), shares.begin(), shares.end());
    neighbourhoods_.insert(neighbourhoods_.end(), shares.size(), blocks.neighbourhoods[k]);
  }
  trend_ = parts.trend({points_, 2}, owners, shares_);
}

Targets ChunkCells::targets(Range rows) const {
  const Index terms = std::ssize(trend_) / std::ssize(shares_);
  return {.count = static_cast<std::size_t>(rows.count),
          .coordinates = part_of(points_, {2 * rows.first, 2 * rows.count}),
          .trend = part_of(trend_, {terms * rows.first, terms * rows.count}),
          .off_sites = true,
          .neighbourhoods = std::span(neighbourhoods_).subspan(rows.first, rows.count)};
}

BlockTargets::BlockTargets(const BlockParts& parts, const GaussianFit& fit, const Run& run)
    : owned_(parts.quadratures.size()),
      rules_(owned_.size()),
      sites_(owned_.size()),
      sites_of_each_(owned_.size()) {
  run.for_each(std::ssize(owned_), [&](Index k) {
    const Quadrature& block = *parts.quadratures[k];
    owned_[k] = block.rules();
    rules_[k] = owned_[k].view();
    if (fit.has_neighbours())
      sites_[k] = fit.around_block(block.centroid, {block.coarse_cells().points, 2});
    sites_of_each_[k] = &sites_[k];
  });
}

}  // namespace resampcore::core
