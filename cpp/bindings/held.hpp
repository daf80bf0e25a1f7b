#pragma once

// These keep alive the arrays that the core's spans point into.

#include "convert.hpp"
#include "kriging/gaussian.hpp"

namespace resampcore::core::bindings {

struct HeldData {
  int dimension;
  Array coordinates, values, trend, error_variance;
  double known_mean;
  Integers neighbours;

  KrigingData spans() const {
    return {dimension,  view(coordinates), view(values), view(trend), view(error_variance),
            known_mean, view(neighbours)};
  }
};

struct HeldTargets {
  Array coordinates, trend;
  bool off_sites;
  Integers neighbourhoods, neighbourhood_of;

  Targets spans() const {
    return {static_cast<std::size_t>(trend.shape(0)),
            view(coordinates),
            view(trend),
            {},
            off_sites,
            static_cast<int>(neighbourhoods.shape(1)),
            view(neighbourhoods),
            view(neighbourhood_of)};
  }
};

}  // namespace resampcore::core::bindings
