#include "intervals/tile_raster.hpp"

#include <algorithm>
#include <numeric>

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

constexpr int kStepsATile = 8;    // in which a tile moves over scattered points
constexpr double kRowsAGap = 10;  // an empty box that should hold as many is no accident

Extent in_three(Column cells) {
  Extent out{1, 1, 1};
  std::ranges::transform(cells, out.end() - std::ssize(cells),
                         [](double count) { return static_cast<std::int64_t>(count); });
  return out;
}

}  // namespace

TileRaster::TileRaster(const Places& places, Column sides)
    : widths(places.steps), shape(places.shape()) {
  const std::size_t axes = places.dimension();
  if (axes > 3) throw InputError("tiles take one to three dimensions");
  if (places.on_lattice()) {
    tile = tabulate(axes, [&](std::size_t k) {
      return std::clamp(std::ceil(sides[k] / widths[k] - 1e-6), 1.0, shape[k]);
    });
    return;
  }
  for (int count = kStepsATile; count > 0; --count) {
    const double steps = count;
    shape = tabulate(axes, [&](std::size_t k) {
      return std::max(std::ceil(steps * places.extent[k] / sides[k] - 1e-9), 1.0);
    });
    const double affordable = std::max(100 * real(places.size()), count > 2 ? 1e5 : 4e6);
    if (product_of(shape) > std::min(affordable, real(kMostCells))) continue;
    widths = mapped(sides, [&](double side) { return side / steps; });
    tile = mapped(shape, [&](double cells) { return std::min(steps, cells); });
    return;
  }
  throw InputError(text("tiles of ", listing(sides, " x "),
                        " are so small that nearly all are empty; their size is in the unit of the "
                        "coordinates, which span ",
                        listing(places.extent, " x ")));
}

Numbers TileRaster::tile_sides() const {
  return tabulate(tile.size(), [&](std::size_t k) { return tile[k] * widths[k]; });
}

Indices TileRaster::tile_of_each_row(const Places& places) const {
  return places.cells_in(tile_sides(), tabulate(tile.size(), [&](std::size_t k) {
                           return std::ceil(shape[k] / tile[k]);
                         }));
}

Tiling TileRaster::tiling(const Places& places, TileKind kind, Indices& order) const {
  const Indices cells = places.cells_in(widths, shape);
  order.resize(cells.size());
  std::iota(order.begin(), order.end(), 0);
  if (!std::ranges::is_sorted(cells)) {
    std::ranges::stable_sort(order, {}, [&](std::size_t row) { return cells[row]; });
  }
  std::vector<std::int64_t> sorted;
  sorted.reserve(cells.size());
  for (const std::size_t row : order) sorted.push_back(static_cast<std::int64_t>(cells[row]));

  std::optional<Extent> gap;
  if (places.on_lattice()) {
    const double side = places.spacing() * std::pow(kRowsAGap, 1 / real(places.spanned_axes()));
    gap = in_three(tabulate(tile.size(), [&](std::size_t k) {
      return std::min(std::max(std::ceil(side / widths[k]), std::floor(tile[k] / 4)), shape[k]);
    }));
  }
  return {{in_three(shape), gap, sorted}, kind, in_three(tile)};
}

}  // namespace resampcore::core
