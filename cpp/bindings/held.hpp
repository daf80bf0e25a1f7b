#pragma once

// These keep alive the arrays that the core's spans point into.

#include "convert.hpp"
#include "estimation/gaussian_fit.hpp"

namespace resampcore::core::bindings {

struct HeldObservations {
  Array points, values, trend, error_variance;
  double known_mean;
  std::optional<Approximation> approximation;
  Integers neighbours;
  bool on_globe;
  Array sides;

  Observations spans() const {
    return {table_of(points), view(values),     view(trend), view(error_variance), known_mean,
            approximation,    view(neighbours), on_globe,    view(sides)};
  }
};

struct HeldTargets {
  Array coordinates, trend;
  bool off_sites;

  Targets spans() const {
    return {
        static_cast<std::size_t>(trend.shape(0)), view(coordinates), view(trend), {}, off_sites};
  }
};

}  // namespace resampcore::core::bindings
