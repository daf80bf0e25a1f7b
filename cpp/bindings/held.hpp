#pragma once

// What the bindings of both kinds of fit share. The held types keep alive the arrays that the
// core's spans point into.

#include "convert.hpp"
#include "estimation/gaussian_fit.hpp"
#include "observations/site_limits.hpp"

namespace resampcore::core::bindings {

struct HeldObservations {
  Array points, values, trend, error_variance;
  double known_mean;
  std::optional<Approximation> approximation;
  Integers neighbours;
  bool on_globe;
  Array sides;
  Domain domain;
  int variable;

  Observations spans() const {
    return {table_of(points), view(values),  view(trend),      view(error_variance),
            known_mean,       approximation, view(neighbours), on_globe,
            view(sides),      domain,        variable};
  }
};

struct HeldTargets {
  Array coordinates, trend;
  bool off_sites;
  std::shared_ptr<BoxRules> box;  // null unless they are the centres of boxes

  Targets spans() const {
    return {static_cast<std::size_t>(trend.shape(0)),
            view(coordinates),
            view(trend),
            {},
            off_sites,
            {},
            box.get()};
  }
};

// A row a point: the least and the greatest value that it can have.
inline auto limits_at(const SiteLimits& limits, const Array& points) {
  const Table places = table_of(points);
  Numbers ends;
  for (std::size_t i = 0; i < places.rows(); ++i)
    std::ranges::copy(limits.at(places.row(i)), std::back_inserter(ends));
  return to_table(std::move(ends), 2);
}

}  // namespace resampcore::core::bindings
