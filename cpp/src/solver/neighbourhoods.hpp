#pragma once

// Which sites krige which target, on the neighbour path.

#include "geometry/kd_tree.hpp"
#include "geometry/sites.hpp"
#include "observations/approximation.hpp"
#include "solver/further_neighbours.hpp"

namespace resampcore::core {

// Turns points into those between which plain distances choose the neighbours.
struct NeighbourMetric {
  NeighbourMetric(const CovarianceSpec& model, const Approximation& approximation);
  Table operator()(Table points) const;

  Domain domain;
  // The first structure's, as far as it is given; empty if space needs no stretch.
  std::optional<AnisotropySpec> anisotropy;
};

// Each site's nearest among all the others.
NeighbourTable nearest_others(Table sites, const NeighbourMetric& metric, Index count,
                              const Run& run);

class NeighbourFinder {
 public:
  // `on_globe` is as in Observations.
  NeighbourFinder(Table sites, const Approximation& approximation, const NeighbourMetric& metric,
                  bool on_globe);

  Neighbourhood around_point(Column place) const;
  // The nearest sites of all a block's cells, as far as they fit; in local kriging, the centroid's.
  Neighbourhood around_block(Column centroid, Table cells) const;
  // Calls the task, side by side, with batches of sites and for each the nearest sites outside its
  // fold. Folds are as in GaussianFit::held_out.
  using FoldTask =
      std::function<void(std::span<const int> sites, const std::vector<Neighbourhood>&)>;
  void outside_folds(std::span<const int> folds, const Run& run, const FoldTask& task) const;

 private:
  std::size_t nearest_count() const;

  Approximation approximation_;
  NeighbourMetric metric_;
  Table sites_;  // in the metric
  KdTree tree_;
  double gap_share_;
  Numbers spiral_;
  FurtherNeighbours further_;  // may be empty
};

// Calls visit(part, key) for each run of consecutive rows with an equal key.
template <class KeyOf, class Visit>
void for_equal_runs(Range rows, const KeyOf& key_of, const Visit& visit) {
  auto key = key_of(rows.first);
  Index first = rows.first;
  for (Index row = first + 1; row < rows.end(); ++row) {
    auto next = key_of(row);
    if (next == key) continue;
    visit(Range{first, row - first}, key);
    key = std::move(next);
    first = row;
  }
  visit(Range{first, rows.end() - first}, key);
}

}  // namespace resampcore::core
