#pragma once

#include <optional>
#include <span>
#include <vector>

namespace resampcore {

// All are isotropic but the separable one, exp(-|dx| / scale - |dy| / shape), which is planar.
enum class Family { exponential, gaussian, spherical, matern, stable, separable };

// A covariance model. A parameter that is given is fixed, and one left empty is estimated.
// `shape` is the Matern smoothness, the stable exponent, or the separable family's scale along the
// second axis; the other families ignore it.
struct CovarianceSpec {
  Family family = Family::exponential;
  std::optional<double> partial_sill, scale, nugget, shape;
};

// C(h) = partial_sill * correlation(h / scale; shape), plus the nugget for a sample with itself.
struct CovarianceParameters {
  double partial_sill = 0, scale = 1, nugget = 0, shape = 0;
};

constexpr bool has_shape(Family family) {
  return family == Family::matern || family == Family::stable || family == Family::separable;
}

// At distances, or for the separable family at lags: all their dx, and then all their dy.
std::vector<double> correlations(Family family, double scale, double shape,
                                 std::span<const double> distances);

}  // namespace resampcore
