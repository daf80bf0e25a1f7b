#pragma once

// A regular lattice over a box of parameters, and local polynomial interpolation on it.
// The last axis is the inner one, along which a criterion is cheap to tabulate. A "node" is a
// lattice point of the other, outer axes; each costs a factorisation.

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/run.hpp"

namespace resampcore::core {

constexpr int kAxes = 4, kInner = kAxes - 1;
using Point = std::array<double, kAxes>;
using Cell = std::array<int, kAxes>;

// Lagrange weights of the lattice points first, ..., first + size - 1 along one axis.
struct Stencil {
  static constexpr int kWidest = 7;
  int first = 0, size = 1;
  std::array<double, kWidest> weight{1};

  // Sets the weights for a position counted in lattice steps.
  void place(double position) {
    constexpr double kInverseFactorial[] = {1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720};
    const double x = position - first;
    double before = 1, after = 1;
    for (int i = 0; i < size; before *= x - i, ++i) weight[i] = before * kInverseFactorial[i];
    for (int i = size - 1; i >= 0; after *= i - x, --i) {
      weight[i] *= after * kInverseFactorial[size - 1 - i];
    }
  }
};

class Lattice {
 public:
  // The box is [0, extent] on each axis, and an extent of zero is a fixed parameter.
  // A density is the number of steps to a unit.
  Lattice(const Point& extent, double outer_density, double inner_density) : extent_(extent) {
    for (int axis = 0; axis < kAxes; ++axis) {
      const double steps =
          std::ceil(extent[axis] * (axis == kInner ? inner_density : outer_density));
      count_[axis] = extent[axis] > 0 ? std::max(4, static_cast<int>(steps)) + 1 : 1;
    }
  }

  const Point& extent() const { return extent_; }
  int count(int axis) const { return count_[axis]; }
  int nodes() const { return count_[0] * count_[1] * count_[2]; }
  int node_of(const Cell& cell) const {
    return (cell[0] * count_[1] + cell[1]) * count_[2] + cell[2];
  }
  Cell cell_of(int node, int inner) const {
    return {node / count_[2] / count_[1], node / count_[2] % count_[1], node % count_[2], inner};
  }

  // Conversions between the box and positions in steps. Both are exact at the ends.
  double coordinate(int axis, double position) const {
    return count_[axis] > 1 ? position / (count_[axis] - 1) * extent_[axis] : 0;
  }
  double position(int axis, double coordinate) const {
    return count_[axis] > 1 ? coordinate / extent_[axis] * (count_[axis] - 1) : 0;
  }
  template <class Positions>
  Point point(const Positions& positions) const {
    Point x;
    for (int axis = 0; axis < kAxes; ++axis) x[axis] = coordinate(axis, positions[axis]);
    return x;
  }

  // Up to `size` points along an axis, as nearly centred on a position as the ends allow.
  Stencil stencil(int axis, double position, int size) const {
    Stencil around;
    around.size = std::min(size, count_[axis]);
    const int centred = static_cast<int>(std::floor(position + 1 - size / 2.0));
    around.first = std::clamp(centred, 0, count_[axis] - around.size);
    around.place(position);
    return around;
  }

  using OuterStencil = std::array<Stencil, kInner>;
  OuterStencil outer_stencil(const Point& positions, int size) const {
    return {stencil(0, positions[0], size), stencil(1, positions[1], size),
            stencil(2, positions[2], size)};
  }

  // Calls visit(node, weight) for each node of a tensor-product stencil.
  template <class Visit>
  void for_nodes(const OuterStencil& s, const Visit& visit) const {
    for (int i = 0; i < s[0].size; ++i) {
      for (int j = 0; j < s[1].size; ++j) {
        for (int k = 0; k < s[2].size; ++k) {
          visit(node_of({s[0].first + i, s[1].first + j, s[2].first + k, 0}),
                s[0].weight[i] * s[1].weight[j] * s[2].weight[k]);
        }
      }
    }
  }

  // Calls visit(node) for each node at most `reach` steps from a cell on every outer axis.
  template <class Visit>
  void for_neighbours(const Cell& cell, int reach, const Visit& visit) const {
    const auto from = [&](int axis) { return std::max(0, cell[axis] - reach); };
    const auto to = [&](int axis) { return std::min(count_[axis] - 1, cell[axis] + reach); };
    for (int i = from(0); i <= to(0); ++i) {
      for (int j = from(1); j <= to(1); ++j) {
        for (int k = from(2); k <= to(2); ++k) visit(node_of({i, j, k, 0}));
      }
    }
  }

 private:
  Point extent_;
  Cell count_{};
};

}  // namespace resampcore::core
