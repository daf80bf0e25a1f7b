#pragma once

// What the columns of a survey's points stand for. Those of space always come first.

#include "base/numbers.hpp"

namespace resampcore::core {

enum class Domain {
  space,
  // One more column has the time, multiplied by a speed that makes it a length.
  space_time,
  // Two more columns are labels, which no distance includes: the number of the variable, and that
  // of the sample among those at its place. The variables of one sample share a nugget.
  variables
};

// As the sample of a target, it stands for the field without any nugget.
inline constexpr double kNoSample = -1;

constexpr std::size_t label_columns(Domain domain) { return domain == Domain::variables ? 2 : 0; }
constexpr std::size_t space_columns(Domain domain, std::size_t columns) {
  return columns - label_columns(domain) - (domain == Domain::space_time ? 1 : 0);
}

Table some_columns(Table points, std::size_t first, std::size_t count);
inline Table places_of(Table points, Domain domain) {
  return some_columns(points, 0, space_columns(domain, points.columns()));
}
// Each point, followed by its own row of `further`, or by the only one.
Table with_columns(Table points, Table further);

// The distinct rows of a table, in lexical order.
struct DistinctRows {
  explicit DistinctRows(Table rows);
  std::size_t size() const { return table.rows(); }

  Table table;
  Indices of_each;  // the number of each given row among them
};

// How far apart the distinct points of a survey are. With only one, the lengths are placeholders.
struct Spacing {
  static Spacing of(Table points);

  double closest = 1;  // the least distance to the nearest other point
  double typical = 1;  // the median one
  double diameter = 1;
  std::size_t distinct = 1;
};

// The length that a unit of time counts for when neighbours are chosen. It depends only on where
// and when the readings were taken.
double speed_of(Table places, Column times);

}  // namespace resampcore::core
