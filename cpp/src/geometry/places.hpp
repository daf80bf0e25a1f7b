#pragma once

// Where the rows of spatial data lie: on a lattice, or scattered.

#include <memory>

#include "base/numbers.hpp"

namespace resampcore::core {

inline constexpr std::size_t kMostCells = 16'000'000;

struct Pooling;

// The coordinates run from zero to the extent. A lattice's rows lie in the middle of its cells.
// Shapes are whole numbers of cells along each axis, and the last axis varies fastest.
struct Places {
  Numbers coordinates;
  Numbers origin;  // in the user's coordinates
  Numbers extent;
  Numbers steps;  // of a lattice; else empty

  static Places of(Table coordinates);
  static Places in_cells(std::span<const std::size_t> cells, Column shape, Column steps);

  std::size_t dimension() const { return extent.size(); }
  std::size_t size() const { return coordinates.size() / dimension(); }
  Table table() const { return {coordinates, dimension()}; }
  bool on_lattice() const { return !steps.empty(); }
  Numbers shape() const;
  // The extent, but zero along an axis on which all rows agree.
  Numbers spans() const;
  std::size_t spanned_axes() const;
  // The side of the box that each row would have to itself.
  double spacing() const;
  // The number of each row's cell in a raster.
  Indices cells_in(Column widths, Column shape) const;
  // A lattice of about `count` cells, without its empty ones.
  Pooling pooled(std::size_t count) const;
};

using SharedPlaces = std::shared_ptr<const Places>;

struct Pooling {
  Indices owners;  // the cell of each row
  Places cells;
};

// Counts in proportion to the lengths, whose product is about the total.
Numbers share_cells(std::size_t total, Column lengths);

// Numbers the cells anew, without the empty ones, and returns the old number of each.
Indices skip_empty_cells(Indices& cells);

}  // namespace resampcore::core
