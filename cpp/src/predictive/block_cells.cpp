#include "predictive/block_cells.hpp"

namespace resampcore::core {

BlockCells BlockParts::cells(std::size_t block, CellKind kind) const {
  if (box) return box_cells(*box, centres.row(block), kind == CellKind::fine ? 1000 : 216);
  return kind == CellKind::fine ? quadratures[block]->fine_cells()
                                : quadratures[block]->coarse_cells();
}

Table BlockParts::points(std::size_t block, Column places) const {
  const Table own(Numbers(places.begin(), places.end()), dimension());
  return further.empty() ? own : with_columns(own, {further.row(block), further.columns()});
}

ChunkCells::ChunkCells(const Targets& blocks, const BlockParts& parts, CellKind kind,
                       const Run& run) {
  std::vector<BlockCells> cells(blocks.count);
  run.for_each(std::ssize(cells), [&](Index k) { cells[k] = parts.cells(k, kind); });
  Indices owners;
  Numbers places;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const auto& [own_places, shares] = cells[k];
    rows_.push_back({std::ssize(owners), std::ssize(shares)});
    owners.insert(owners.end(), shares.size(), k);
    places.insert(places.end(), own_places.begin(), own_places.end());
    std::ranges::copy(parts.points(k, own_places), std::back_inserter(points_));
    shares_.insert(shares_.end(), shares.begin(), shares.end());
    neighbourhoods_.insert(neighbourhoods_.end(), shares.size(), blocks.neighbourhoods[k]);
  }
  trend_ = parts.trend({places, parts.dimension()}, owners, shares_);
}

Targets ChunkCells::targets(Range rows) const {
  const Index terms = std::ssize(trend_) / std::ssize(shares_);
  const Index columns = std::ssize(points_) / std::ssize(shares_);
  return {.count = static_cast<std::size_t>(rows.count),
          .coordinates = part_of(points_, {columns * rows.first, columns * rows.count}),
          .trend = part_of(trend_, {terms * rows.first, terms * rows.count}),
          .off_sites = true,
          .neighbourhoods = std::span(neighbourhoods_).subspan(rows.first, rows.count)};
}

BlockTargets::BlockTargets(const BlockParts& parts, const GaussianFit& fit, const Run& run)
    : owned_(parts.quadratures.size()),
      rules_(owned_.size()),
      sites_(parts.size()),
      sites_of_each_(parts.size()) {
  run.for_each(std::ssize(sites_), [&](Index k) {
    if (!parts.box) {
      owned_[k] = parts.quadratures[k]->rules();
      if (!parts.further.empty()) owned_[k].extend(parts.further.row(k));
      rules_[k] = owned_[k].view();
    }
    sites_of_each_[k] = &sites_[k];
    if (!fit.has_neighbours()) return;
    const Column centre = parts.box ? parts.centres.row(k) : Column(parts.quadratures[k]->centroid);
    sites_[k] = fit.around_block(parts.points(k, centre),
                                 parts.points(k, parts.cells(k, CellKind::coarse).points));
  });
}

}  // namespace resampcore::core
