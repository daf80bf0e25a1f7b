#pragma once

#include "blocks/quadrature.hpp"
#include "estimation/gaussian_fit.hpp"

namespace resampcore::core {

// Some blocks, with the trend's basis at any points in them. `owners` names the block of each
// point.
struct BlockParts {
  std::vector<std::shared_ptr<const Quadrature>> quadratures;
  std::function<Numbers(Table points, const Indices& owners, const Numbers& shares)> trend;
};

// The cells of all the blocks of a chunk, each of which is kriged from its block's neighbours.
class ChunkCells {
 public:
  ChunkCells(const Targets& blocks, const BlockParts& parts,
             BlockCells (Quadrature::*partition)() const, const Run& run);

  Range rows(std::size_t block) const { return rows_[block]; }
  Index most_rows() const { return std::ranges::max(rows_, {}, &Range::count).count; }
  Column shares(std::size_t block) const { return part_of(shares_, rows_[block]); }
  Targets all() const { return targets({0, std::ssize(shares_)}); }
  Targets targets(Range rows) const;

 private:
  std::vector<Range> rows_;
  Numbers points_, shares_, trend_;
  std::vector<const Neighbourhood*> neighbourhoods_;
};

// Some blocks as the targets of a fit: their rules, and on the neighbour path their sites.
class BlockTargets {
 public:
  BlockTargets(const BlockParts& parts, const GaussianFit& fit, const Run& run);
  BlockTargets(const BlockTargets&) = delete;
  BlockTargets& operator=(const BlockTargets&) = delete;

  std::span<const BlockRules> rules() const { return rules_; }
  std::span<const Neighbourhood* const> neighbourhoods() const { return sites_of_each_; }

 private:
  std::vector<OwnedRules> owned_;
  std::vector<BlockRules> rules_;
  std::vector<Neighbourhood> sites_;
  std::vector<const Neighbourhood*> sites_of_each_;
};

}  // namespace resampcore::core
