#include "geometry/domain.hpp"

#include <numeric>

#include "geometry/kd_tree.hpp"

namespace resampcore::core {
namespace {

// The time from each reading to the next one at its place.
Numbers waits_at_places(const DistinctRows& places, Column times) {
  std::vector<std::pair<std::size_t, double>> readings;
  for (std::size_t i = 0; i < times.size(); ++i) readings.emplace_back(places.of_each[i], times[i]);
  readings = distinct(std::move(readings));
  Numbers waits;
  for (std::size_t i = 1; i < readings.size(); ++i) {
    if (readings[i].first == readings[i - 1].first)
      waits.push_back(readings[i].second - readings[i - 1].second);
  }
  return waits;
}

}  // namespace

Table some_columns(Table points, std::size_t first, std::size_t count) {
  return {tabulate(points.rows() * count,
                   [&](std::size_t entry) { return points(entry / count, first + entry % count); }),
          count};
}

Table with_columns(Table points, Table further) {
  if (further.empty()) return points;
  Numbers joined;
  for (std::size_t i = 0; i < points.rows(); ++i) {
    std::ranges::copy(points.row(i), std::back_inserter(joined));
    std::ranges::copy(further.row(further.rows() == 1 ? 0 : i), std::back_inserter(joined));
  }
  return {std::move(joined), points.columns() + further.columns()};
}

DistinctRows::DistinctRows(Table rows) : of_each(rows.rows()) {
  Indices order(rows.rows()), firsts;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(rows.row(a), rows.row(b));
  });
  for (const std::size_t row : order) {
    if (firsts.empty() || !std::ranges::equal(rows.row(row), rows.row(firsts.back())))
      firsts.push_back(row);
    of_each[row] = firsts.size() - 1;
  }
  table = Table(rows_of(rows, firsts), rows.columns());
}

Spacing Spacing::of(Table points) {
  const Table places = DistinctRows(points).table;
  if (places.rows() < 2) return {};
  const KdTree tree(places, numbers_in({0, static_cast<Index>(places.rows())}));
  const Numbers gaps = tabulate(places.rows(), [&](std::size_t i) {
    return std::sqrt(tree.nearest(places.row(i), 2).back().squared_distance);
  });
  // The point that is farthest from a farthest point is nearly at the end of a diameter.
  std::size_t end = 0;
  double diameter = 0;
  for (int sweep = 0; sweep < 3; ++sweep) {
    const Numbers squares = tabulate(places.rows(), [&](std::size_t i) {
      return squared_distance(places.row(i), places.row(end));
    });
    end = std::ranges::max_element(squares) - squares.begin();
    diameter = std::sqrt(squares[end]);
  }
  return {std::ranges::min(gaps), median(gaps), diameter, places.rows()};
}

double speed_of(Table places, Column times) {
  // A step in time counts for so many spacings of the stations.
  constexpr double kSpacingsAStep = 2;
  const Spacing in_space = Spacing::of(places), in_time = Spacing::of(times);
  const Numbers waits = waits_at_places(DistinctRows(places), times);
  if (2 * waits.size() >= times.size()) return kSpacingsAStep * in_space.typical / median(waits);
  // Without stations, each date may have a survey of its own, which is sparser than all together.
  if (3 * in_time.distinct <= times.size())
    return in_space.typical * std::sqrt(real(in_time.distinct)) / in_time.typical;
  return in_space.diameter / in_time.diameter;
}

}  // namespace resampcore::core
