#pragma once

// The search for a place's nearest points, in any number of coordinates.

#include <functional>
#include <memory>

#include "base/numbers.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

inline double squared_distance(Column a, Column b) {
  double total = 0;
  for (std::size_t axis = 0; axis < a.size(); ++axis) total += square(a[axis] - b[axis]);
  return total;
}

std::vector<int> numbers_in(Range range);

// Reorders some rows of `points` by halving them along their widest axis, again and again, so that
// close rows are close in space. Returns the runs of rows that were too short to halve.
std::vector<Range> sort_spatially(Table points, std::vector<int>& rows);

class KdTree {
 public:
  struct Neighbour {
    double squared_distance;
    int row;
  };

  // Holds a copy of the chosen rows of `points`.
  KdTree(Table points, std::vector<int> rows);

  // The nearest first. There are fewer than `count` if the tree has no more rows that `admits`
  // accepts.
  std::vector<Neighbour> nearest(Column place, std::size_t count,
                                 const std::function<bool(int row)>& admits = {}) const;

 private:
  struct Search;
  std::shared_ptr<const struct KdHierarchy> hierarchy_;
};

// A row of `count` for each point: its nearest among the sites, padded with -1.
std::vector<int> nearest_rows(Table sites, Table points, std::size_t count, const Run& run);

}  // namespace resampcore::core
