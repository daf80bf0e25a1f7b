#pragma once

// A survey as the core takes it from either front end.

#include <optional>

#include "observations/approximation.hpp"

namespace resampcore::core {

// A view of rows that `arrange` has checked and ordered.
struct Observations {
  Table points;
  Column values;
  Column trend;             // a row a site, of orthonormal columns; none for a known mean
  Column error_variance{};  // the known noise of each sample; may be empty
  double known_mean = 0;
  // The rest is for the neighbour path alone.
  std::optional<Approximation> approximation{};
  // The sites that each site is conditioned on, nearest first, in rows of one length that are
  // padded with -1. They must form no cycle.
  std::span<const int> neighbours{};
  bool on_globe = false;  // the points have three coordinates, but fill only a surface

  std::size_t terms() const { return values.empty() ? 0 : trend.size() / values.size(); }
  Observations with_values(Column others) const {
    Observations out = *this;
    out.values = others;
    return out;
  }
};

}  // namespace resampcore::core
