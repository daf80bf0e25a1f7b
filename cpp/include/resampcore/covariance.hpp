#pragma once

#include <optional>
#include <span>
#include <vector>

namespace resampcore {

enum class Family { exponential, gaussian, spherical, matern, stable };

// A covariance model. A parameter that is given is fixed, and one left empty is estimated.
// `shape` is the Matern smoothness or the stable exponent; the other families ignore it.
struct CovarianceSpec {
  Family family = Family::exponential;
  std::optional<double> partial_sill, scale, nugget, shape;
};

// C(h) = partial_sill * correlation(h / scale; shape), plus the nugget for a sample with itself.
struct CovarianceParameters {
  double partial_sill = 0, scale = 1, nugget = 0, shape = 0;
};

constexpr bool has_shape(Family family) {
  return family == Family::matern || family == Family::stable;
}

std::vector<double> correlations(Family family, double scale, double shape,
                                 std::span<const double> distances);

}  // namespace resampcore
