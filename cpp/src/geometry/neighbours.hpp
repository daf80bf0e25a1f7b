#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "engine/run.hpp"

namespace resampcore::core {

// The number of points, once it is checked that they are finite and have one to three coordinates.
Index count_points(std::span<const double> coordinates, int dimension);

// Points in strips along the first axis, and sorted inside each. Those within reach of a point are
// then a few runs of consecutive ones, which vector loops can take.
class Neighbours {
 public:
  // With a `patch`, the strips are so thin that this many consecutive points lie close together.
  Neighbours(std::span<const double> coordinates, int dimension, double reach, Index patch = 0);

  Index size() const { return std::ssize(order_); }
  int dimension() const { return dimension_; }
  Index row(Index point) const { return order_[point]; }  // in the given coordinates
  const double* axis(int k) const { return sorted_.data() + k * size(); }
  std::array<double, 3> place(Index point) const;

  // Calls visit(range) on runs that hold every other point within reach, and some beyond it.
  template <class Visit>
  void around(Index point, bool only_later, Visit&& visit) const {
    const std::array<double, 3> at = place(point);
    for (Index z = strip(2, at[2] - reach_); z <= strip(2, at[2] + reach_); ++z) {
      for (Index y = strip(1, at[1] - reach_); y <= strip(1, at[1] + reach_); ++y) {
        const Index low = firsts_[z * strips_[1] + y], high = firsts_[z * strips_[1] + y + 1];
        if (only_later && high <= point) continue;
        const double dy = gap(1, y, at[1]), dz = gap(2, z, at[2]);
        const double half = std::sqrt(std::max(reach_ * reach_ - dy * dy - dz * dz, 0.0));
        Index first = std::lower_bound(axis(0) + low, axis(0) + high, at[0] - half) - axis(0);
        const Index end = std::upper_bound(axis(0) + first, axis(0) + high, at[0] + half) - axis(0);
        if (low <= point && point < high) {
          if (!only_later) visit(Range{first, point - first});
          first = point + 1;
        }
        visit(Range{first, end - first});
      }
    }
  }

 private:
  Index strip(int k, double x) const {
    const auto last = static_cast<double>(strips_[k] - 1);
    return static_cast<Index>(std::clamp((x - origin_[k]) / width_[k], 0.0, last));
  }
  double gap(int k, Index index, double x) const {
    const double low = origin_[k] + static_cast<double>(index) * width_[k];
    return std::max({low - x, x - low - width_[k], 0.0});
  }

  int dimension_;
  double reach_;
  std::array<double, 3> origin_{}, width_{1, 1, 1};
  std::array<Index, 3> strips_{1, 1, 1};
  std::vector<Index> order_, firsts_;
  std::vector<double> sorted_;
};

}  // namespace resampcore::core
