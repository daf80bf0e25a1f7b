#include "covariance/block_average.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"

namespace resampcore::core {

double BlockAverage::with(const double* place) const {
  const auto& [xmin, ymin, xmax, ymax] = rules_.near_box;
  const bool near = place[0] > xmin && place[0] < xmax && place[1] > ymin && place[1] < ymax;
  if (near) checkpoint();
  return integrate(near ? rules_.near : rules_.far, place);
}

double BlockAverage::with_itself() const {
  constexpr double kOrigin[2] = {};
  checkpoint();
  return integrate(rules_.lags, kOrigin);
}

double BlockAverage::integrate(PlanarRule rule, const double* place) const {
  constexpr Index kPiece = 512;  // stays in the first-level cache
  alignas(64) double values[kPiece];
  const Index count = std::ssize(rule) / 3;
  double sum = 0;
  for (Index first = 0; first < count; first += kPiece) {
    const Index size = std::min(kPiece, count - first);
    kernel_.evaluate({&rule[first], count, size, 2}, place, values);
    sum += kernels().dot(values, &rule[2 * count + first], size);
  }
  return sum;
}

}  // namespace resampcore::core
