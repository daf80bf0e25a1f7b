#pragma once

#include "blocks/box.hpp"
#include "estimation/gaussian_fit.hpp"

namespace resampcore::core {

// Fine cells average a trend or a prediction. Coarse ones are few enough to be simulated jointly.
enum class CellKind { fine, coarse };

// Some areas, or else some boxes of one size, with the trend's basis at any places in them.
// `owners` names the block of each place.
struct BlockParts {
  std::vector<std::shared_ptr<const Quadrature>> quadratures;
  std::function<Numbers(Table places, const Indices& owners, const Numbers& shares)> trend;
  Table
      further{};  // for each area, the columns that follow a place's in a point: its time or labels
  std::shared_ptr<const BoxRules> box{};
  Table centres{};  // of the boxes

  std::size_t size() const { return box ? centres.rows() : quadratures.size(); }
  std::size_t dimension() const { return box ? 3 : 2; }
  BlockCells cells(std::size_t block, CellKind kind) const;
  // Some places in a block, as points of the survey.
  Table points(std::size_t block, Column places) const;
};

// The cells of all the blocks of a chunk, each of which is kriged from its block's neighbours.
class ChunkCells {
 public:
  ChunkCells(const Targets& blocks, const BlockParts& parts, CellKind kind, const Run& run);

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

// Some blocks as the targets of a fit: the rules of areas, and on the neighbour path the sites of
// each.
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
