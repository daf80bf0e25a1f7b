#pragma once

// A survey as the core takes it from either front end.

#include <optional>

#include "geometry/domain.hpp"
#include "observations/approximation.hpp"

namespace resampcore::core {

// The rows that are not censored, of so many. `sides` is as in Observations.
inline Indices measured_rows(Column sides, std::size_t count) {
  Indices rows;
  for (std::size_t row = 0; row < count; ++row) {
    if (sides.empty() || sides[row] == 0) rows.push_back(row);
  }
  return rows;
}

// A view of rows that `arrange` has checked and ordered.
struct Observations {
  Table points;
  Column values;
  Column trend;             // a row a site, of orthonormal columns; none for a known mean
  Column error_variance{};  // the known noise of each sample; may be empty
  double known_mean = 0;
  // The next two are for the neighbour path alone.
  std::optional<Approximation> approximation{};
  // The sites that each site is conditioned on, nearest first, in rows of one length that are
  // padded with -1. They must form no cycle.
  std::span<const int> neighbours{};
  bool on_globe = false;  // the points have three coordinates, but fill only a surface
  // On either path: -1 where the value is only a limit that the sample is below, +1 where it is
  // above, and else 0. It may be empty.
  Column sides{};
  Domain domain = Domain::space;
  int variable = 0;  // that is to be predicted, if there are several

  bool is_censored() const { return largest_size(sides) > 0; }
  Numbers measured_values() const { return rows_of(values, measured_rows(sides, values.size())); }
  std::size_t terms() const { return values.empty() ? 0 : trend.size() / values.size(); }
  Observations with_values(Column others) const {
    Observations out = *this;
    out.values = others;
    return out;
  }
  // With other values and errors, none of which is censored.
  Observations as_measured(Column others, Column their_errors) const {
    Observations out = with_values(others);
    out.error_variance = their_errors;
    out.sides = {};
    return out;
  }
};

}  // namespace resampcore::core
