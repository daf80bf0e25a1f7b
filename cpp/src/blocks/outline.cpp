#include "blocks/outline.hpp"

#include <algorithm>
#include <iomanip>
#include <optional>

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostVertices = 50'000, kEdgesARun = 64;
constexpr double kSlack = 1e-9;  // of the polygon's size: nearer than this, a vertex is on an edge

double rounding_of(double size) { return std::nextafter(size, kInfinity) - size; }

struct Edge {
  PlanarPoint start, end;
  double length;

  explicit Edge(Column row)
      : start{row[0], row[1]},
        end{row[2], row[3]},
        length(std::hypot(row[2] - row[0], row[3] - row[1])) {}

  // The distance to the left of its line.
  double side(const PlanarPoint& p) const {
    return ((end[0] - start[0]) * (p[1] - start[1]) - (end[1] - start[1]) * (p[0] - start[0])) /
           length;
  }
  PlanarPoint at(double share) const {
    return {start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share};
  }
  double bottom() const { return std::min(start[1], end[1]); }
  double top() const { return std::max(start[1], end[1]); }
  bool straddles(const Edge& line, double slack) const {
    const double first = line.side(start), last = line.side(end);
    return std::min(first, last) < -slack && std::max(first, last) > slack;
  }
};

bool is_on_a_line(Table ring) {
  const Numbers x = centred(column_of(ring, 0)), y = centred(column_of(ring, 1));
  const double angle = std::atan2(2 * dot(x, y), dot(x, x) - dot(y, y)) / 2;
  const auto extent = [&](double dx, double dy) {
    return std::sqrt(
        sum_of(x.size(), [&](std::size_t i) { return square(dx * x[i] + dy * y[i]); }));
  };
  return extent(-std::sin(angle), std::cos(angle)) <=
         1e-9 * extent(std::cos(angle), std::sin(angle)) +
             real(x.size()) * rounding_of(largest_size(ring));
}

Numbers edges_around(Table vertices, const Indices& rows) {
  Indices ends;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    ends.insert(ends.end(), {rows[i], rows[(i + 1) % rows.size()]});
  }
  return rows_of(vertices, ends);
}

Numbers oriented_edges(const Ring& ring) {
  const Table vertices = ring.vertices;
  Indices rows;
  for (std::size_t i = 0; i < vertices.rows(); ++i) {
    if (!std::isfinite(sum(vertices.row(i)))) {
      throw InputError(text("vertex ", i, " of the polygon is missing"));
    }
    if (!std::ranges::equal(vertices.row(i), vertices.row((i + 1) % vertices.rows()))) {
      rows.push_back(i);
    }
  }
  if (rows.size() < 3) {
    throw InputError("the polygon is degenerate: a ring has fewer than 3 distinct vertices");
  }
  if (is_on_a_line({rows_of(vertices, rows), 2})) {
    throw InputError("the polygon is degenerate: its vertices lie on a line, so it has no area");
  }
  if ((signed_area({edges_around(vertices, rows), 4}) < 0) != ring.is_hole) {
    std::ranges::reverse(rows);
  }
  return edges_around(vertices, rows);
}

std::optional<PlanarPoint> crossing_of(std::span<const Edge> run, std::span<const Edge> others,
                                       double slack) {
  for (const Edge& edge : run) {
    for (const Edge& other : others) {
      if (!edge.straddles(other, slack) || !other.straddles(edge, slack)) continue;
      const double before = other.side(edge.start);
      return edge.at(before / (before - other.side(edge.end)));
    }
  }
  return std::nullopt;
}

// Rings can also cross at a vertex, or be nested wrongly. The winding number tells.
bool is_wrongly_enclosed(const Edge& edge, double offset, std::span<const Edge> others) {
  PlanarPoint probe = edge.at(0.5);
  probe[0] -= offset * (edge.end[1] - edge.start[1]) / edge.length;
  probe[1] += offset * (edge.end[0] - edge.start[0]) / edge.length;
  int winding = 0;
  for (const Edge& other : others) {
    const int direction = int{other.start[1] <= probe[1]} - int{other.end[1] <= probe[1]};
    if (direction != 0 && direction * other.side(probe) > 0) winding += direction;
  }
  return winding < 0 || winding > 1;
}

// A place where edges cross, or where the outline encloses an area other than once.
std::optional<PlanarPoint> find_fault(Table rows) {
  const double size = std::max(range_of(column_of(rows, 0)), range_of(column_of(rows, 1)));
  const double slack = kSlack * size + 4 * rounding_of(largest_size(rows));
  std::vector<Edge> edges, level;
  for (std::size_t i = 0; i < rows.rows(); ++i) edges.emplace_back(rows.row(i));
  for (std::size_t first = 0; first < edges.size(); first += kEdgesARun) {
    const auto run = std::span(edges).subspan(first, std::min(kEdgesARun, edges.size() - first));
    const double bottom = std::ranges::min(run, {}, &Edge::bottom).bottom() - 2 * slack;
    const double top = std::ranges::max(run, {}, &Edge::top).top() + 2 * slack;
    checkpoint();
    level.clear();
    std::ranges::copy_if(edges, std::back_inserter(level), [&](const Edge& edge) {
      return edge.top() >= bottom && edge.bottom() <= top;
    });
    if (const auto crossing = crossing_of(run, level, slack)) return crossing;
    for (const Edge& edge : run) {
      if (is_wrongly_enclosed(edge, 2 * slack, level) ||
          is_wrongly_enclosed(edge, -2 * slack, level)) {
        return edge.at(0.5);
      }
    }
  }
  return std::nullopt;
}

// Twice the area of the triangle between an edge and the first vertex.
double cross_of(Table edges, std::size_t i) {
  return (edges(i, 0) - edges[0]) * (edges(i, 3) - edges[1]) -
         (edges(i, 2) - edges[0]) * (edges(i, 1) - edges[1]);
}

}  // namespace

RingEdges edges_of(std::span<const Ring> rings, const Run& run) {
  RingEdges out;
  for (const Ring& ring : rings) {
    if (ring.vertices.columns() != 2 && !ring.vertices.empty()) {
      throw InputError("a polygon needs one row (x, y) a vertex");
    }
    const Numbers edges = oriented_edges(ring);
    out.edges.insert(out.edges.end(), edges.begin(), edges.end());
    out.sizes.push_back(edges.size() / 4);
  }
  const Table edges(out.edges, 4);
  if (edges.rows() > kMostVertices) {
    throw InputError(text("the polygon has ", grouped(edges.rows()),
                          " vertices, more than the limit of ", grouped(kMostVertices),
                          "; simplify it"));
  }
  std::optional<PlanarPoint> fault;
  run.serial([&] { fault = find_fault(edges); });
  if (fault) {
    throw InputError(
        text("the polygon crosses itself near (", std::setprecision(8), (*fault)[0], ", ",
             (*fault)[1], "); list its vertices in order around the outline",
             rings.size() > 1 ? ". Or a hole there strays outside it, or two rings overlap" : ""));
  }
  return out;
}

double signed_area(Table edges) {
  return sum_of(edges.rows(), [&](std::size_t i) { return cross_of(edges, i); }) / 2;
}

Outline::Outline(Numbers given) : edges(std::move(given)), area(signed_area({edges, 4})) {
  const Table rows(edges, 4);
  bool is_a_line = rows.empty();
  for (std::size_t k = 0; k < 2 && !rows.empty(); ++k) {
    const Numbers along = column_of(rows, k);
    low[k] = std::ranges::min(along);
    high[k] = std::ranges::max(along);
    is_a_line |= high[k] - low[k] <= 1000 * rounding_of(largest_size(along));
    const auto moment = [&](std::size_t i) {
      return cross_of(rows, i) * ((rows(i, k) - rows[k]) + (rows(i, k + 2) - rows[k]));
    };
    centroid[k] = rows[k] + sum_of(rows.rows(), moment) / (6 * area);
  }
  if (is_a_line || !(area > 1e-9 * product_of(size()))) {
    throw InputError("the block is degenerate: it has no area; predict at a point instead");
  }
}

// Each edge is cut at the grid lines. A piece adds its height to every cell on its right, and the
// trapezium beside it to its own cell.
Numbers Outline::coverage(std::size_t columns, std::size_t rows) const {
  if (area >= (1 - 1e-12) * product_of(size())) return Numbers(rows * columns, 1);
  const PlanarPoint cell{size()[0] / real(columns), size()[1] / real(rows)};
  const Numbers in_cells =
      tabulate(edges.size(), [&](std::size_t i) { return (edges[i] - low[i % 2]) / cell[i % 2]; });
  Numbers shares(rows * columns), cuts;
  for (std::size_t i = 0; i < edges.size() / 4; ++i) {
    const Edge edge(Table(in_cells, 4).row(i));
    cuts = {0, 1};
    for (std::size_t k = 0; k < 2; ++k) {
      const auto [from, to] = std::minmax(edge.start[k], edge.end[k]);
      for (auto line = static_cast<std::size_t>(from) + 1; real(line) < to; ++line) {
        cuts.push_back((real(line) - edge.start[k]) / (edge.end[k] - edge.start[k]));
      }
    }
    std::ranges::sort(cuts);
    for (std::size_t piece = 1; piece < cuts.size(); ++piece) {
      const auto [x, y] = edge.at((cuts[piece - 1] + cuts[piece]) / 2);
      const double height = edge.at(cuts[piece - 1])[1] - edge.at(cuts[piece])[1];
      const std::size_t column = std::min(static_cast<std::size_t>(x), columns - 1);
      const std::size_t own = std::min(static_cast<std::size_t>(y), rows - 1) * columns + column;
      shares[own] += height * (real(column + 1) - x);
      if (column + 1 < columns) shares[own + 1] += height * (x - real(column));
    }
  }
  for (std::size_t row = 0; row < rows; ++row) {
    double inside = 0;
    for (double& share : std::span(shares).subspan(row * columns, columns)) {
      inside += share;
      share = inside > 1e-11 ? inside : 0;
    }
  }
  return shares;
}

}  // namespace resampcore::core
