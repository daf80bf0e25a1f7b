#include "resampling/tiles.hpp"

#include <limits>
#include <numeric>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

using Counts = std::vector<std::int32_t>;  // one for each cell
using Cell = std::array<std::int32_t, 3>;

constexpr std::int64_t kMost = std::numeric_limits<std::int32_t>::max() / 2;

Index size_of(const Extent& shape) { return shape[0] * shape[1] * shape[2]; }

// Calls visit(index, cell) for every step-th cell along each axis.
template <class Visit>
void for_cells(const Extent& shape, const Extent& step, Visit&& visit) {
  for (Cell c{}; c[0] < shape[0]; c[0] += static_cast<std::int32_t>(step[0])) {
    for (c[1] = 0; c[1] < shape[1]; c[1] += static_cast<std::int32_t>(step[1])) {
      for (c[2] = 0; c[2] < shape[2]; c[2] += static_cast<std::int32_t>(step[2])) {
        visit((c[0] * shape[1] + c[1]) * shape[2] + c[2], c);
      }
    }
  }
}

bool fits(const Cell& corner, const Extent& box, const Extent& shape) {
  return corner[0] + box[0] <= shape[0] && corner[1] + box[1] <= shape[1] &&
         corner[2] + box[2] <= shape[2];
}

// Over the box, on the torus, that starts at each cell; or that ends there.
Counts box_sums(Counts field, const Extent& shape, const Extent& box, bool ending) {
  const Extent strides{shape[1] * shape[2], shape[2], 1};
  for (int k = 0; k < 3; ++k) {
    if (box[k] == 1) continue;
    Extent starts = shape;
    starts[k] = 1;
    const Index n = shape[k], back = ending ? n - box[k] + 1 : 0;
    std::vector<Index> prefix(n + box[k] + 1);
    for_cells(starts, {1, 1, 1}, [&](Index, const Cell& c) {
      std::int32_t* line = &field[c[0] * strides[0] + c[1] * strides[1] + c[2]];
      for (Index i = 0, j = back; i < n + box[k]; ++i, j = j + 1 == n ? 0 : j + 1) {
        prefix[i + 1] = prefix[i] + line[j * strides[k]];
      }
      for (Index i = 0; i < n; ++i) {
        line[i * strides[k]] = static_cast<std::int32_t>(prefix[i + box[k]] - prefix[i]);
      }
    });
  }
  return field;
}

// One for the cells that no empty gap covers.
Counts outside_gaps(const Counts& rows, const Extent& shape, const Extent& gap) {
  Counts empty = box_sums(rows, shape, gap, false);
  for_cells(shape, {1, 1, 1},
            [&](Index i, const Cell& c) { empty[i] = empty[i] == 0 && fits(c, gap, shape); });
  Counts region = box_sums(std::move(empty), shape, gap, true);
  for (std::int32_t& cell : region) cell = cell == 0;
  return region;
}

// One for the cells of the tiles that hold a row.
Counts inside_tiles(const Counts& rows, const Extent& shape, const Extent& tile) {
  const auto corner = [&](const Cell& c) {
    return ((c[0] - c[0] % tile[0]) * shape[1] + c[1] - c[1] % tile[1]) * shape[2] + c[2] -
           c[2] % tile[2];
  };
  Counts region(rows.size());
  for_cells(shape, {1, 1, 1}, [&](Index i, const Cell& c) { region[corner(c)] |= rows[i] > 0; });
  for_cells(shape, {1, 1, 1}, [&](Index i, const Cell& c) { region[i] = region[corner(c)]; });
  return region;
}

void cut_into_slots(const Counts& region, const Extent& tile, TilePlan& plan) {
  const Extent& shape = plan.shape;
  for_cells(shape, tile, [&](Index first, const Cell& corner) {
    Extent own;
    for (int k = 0; k < 3; ++k) own[k] = std::min(tile[k], shape[k] - corner[k]);
    const Index earlier = std::ssize(plan.lines);
    Index cells = 0;
    bool continues = false;
    for_cells(own, {1, 1, 1}, [&](Index, const Cell& c) {
      const bool inside = region[first + (c[0] * shape[1] + c[1]) * shape[2] + c[2]];
      if (inside && !(continues && c[2] > 0)) plan.lines.push_back({c, 0});
      if (inside) ++plan.lines.back().count, ++cells;
      continues = inside;
    });
    if (cells == 0) return;
    const bool is_whole = cells == size_of(tile);
    if (is_whole && plan.whole_slots++ == 0) plan.first_whole = std::ssize(plan.slots);
    plan.slots.push_back({corner, {earlier, std::ssize(plan.lines) - earlier}, is_whole});
  });
}

// Marks the corners of those that hold some of `field`, and a share of what the best one holds.
Counts sources_of(const Counts& field, double share, const Extent& shape, TileKind kind,
                  const Extent& tile) {
  const Counts inside = box_sums(field, shape, tile, false);
  Counts marks(field.size());
  for_cells(shape, kind == TileKind::fixed ? tile : Extent{1, 1, 1}, [&](Index i, const Cell& c) {
    if (kind == TileKind::torus || fits(c, tile, shape)) marks[i] = inside[i];
  });
  const std::int32_t best = std::ranges::max(marks);
  for (std::int32_t& mark : marks) mark = mark > 0 && mark >= share * best;
  return marks;
}

void check(const Raster& raster, const Extent& tile) {
  const Extent gap = raster.gap.value_or(tile);
  double size = 1;
  for (int k = 0; k < 3; ++k) {
    size *= static_cast<double>(raster.shape[k]);
    if (std::min(tile[k], gap[k]) < 1 || std::max(tile[k], gap[k]) > raster.shape[k]) {
      throw InputError("a tile and a gap must lie between one cell and the size of the raster");
    }
  }
  if (size > kMost || std::ssize(raster.cells) > kMost) throw InputError("the raster is too large");
  if (raster.cells.empty() || !std::ranges::is_sorted(raster.cells) || raster.cells.front() < 0 ||
      raster.cells.back() >= size_of(raster.shape)) {
    throw InputError("the rows must be sorted by their cells, and lie inside the raster");
  }
}

const Tiling& checked(const TileDraws& draws) {
  if (!draws.tiling || draws.tiling->counts().sources == 0)
    throw InputError("there is no tile to draw");
  return *draws.tiling;
}

}  // namespace

Tiling::Tiling(const Raster& raster, TileKind kind, const Extent& tile) {
  check(raster, tile);
  const Extent& shape = raster.shape;
  Counts rows(size_of(shape));
  for (const std::int64_t cell : raster.cells) ++rows[cell];
  const Counts region =
      raster.gap ? outside_gaps(rows, shape, *raster.gap) : inside_tiles(rows, shape, tile);
  const Counts marks =
      sources_of(raster.gap ? region : rows, raster.gap ? 0.5 : 0, shape, kind, tile);
  const Counts drawn = box_sums(marks, shape, tile, true);

  TilePlan plan;
  plan.shape = shape;
  cut_into_slots(region, tile, plan);
  plan.firsts.resize(rows.size() + 1);
  std::partial_sum(rows.begin(), rows.end(), plan.firsts.begin() + 1);
  for_cells(shape, {1, 1, 1}, [&](Index i, const Cell& c) {
    if (marks[i]) plan.sources.push_back(c);
    if (!drawn[i]) plan.counts.rows_never_drawn += rows[i];
    plan.counts.tiles += region[i];
  });
  plan.counts.tiles /= static_cast<double>(size_of(tile));
  plan.counts.sources = plan.sources.size();
  plan_ = std::make_shared<const TilePlan>(std::move(plan));
}

TileCounts Tiling::counts() const { return plan_->counts; }

TileSampler::TileSampler(const TileDraws& draws)
    : plan_(*checked(draws).plan_),
      key_(draws.key),
      first_(static_cast<Index>(draws.first)),
      count_(static_cast<Index>(draws.count)) {}

GluedTiles glue_tiles(const TileDraws& draws, std::size_t replicate) {
  GluedTiles out;
  TileSampler(draws).place(static_cast<Index>(replicate),
                           [&](const Stretch& s, const Extent& shift) {
                             for (Index row = s.start; row < s.start + s.count; ++row) {
                               out.rows.push_back(row);
                               for (const std::int64_t cells : shift) out.shifts.push_back(cells);
                             }
                           });
  return out;
}

}  // namespace resampcore::core
