#include "covariance/correlation.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/matern.hpp"
#include "kernels/kernels.hpp"

namespace resampcore {

FamilyTraits family_traits(Family family, std::optional<double> shape) {
  constexpr double kAnalytic = 100;
  constexpr double kStep = 0.33;
  const FamilyTraits of_any_shape{4, 1.5, kAnalytic, kStep / 1.5, true};
  switch (family) {
    case Family::gaussian:
      return {2, 2, kAnalytic, kStep / 2.4, true};
    case Family::spherical:
      return {1, 1, 1, 0.05, false};
    case Family::matern:
      if (!shape) return of_any_shape;
      return {2 + 3 * std::sqrt(*shape), std::min(2 * *shape, 2.), 2 * *shape,
              kStep / std::clamp(std::cbrt(2 * *shape), 1., 2.4), true};
    case Family::stable:
      if (!shape) return of_any_shape;
      return {std::min(std::pow(4, 1 / *shape), 100.), *shape, *shape > 1.95 ? kAnalytic : *shape,
              kStep / std::max(1., std::pow(*shape, 1.25)), true};
    case Family::exponential:
    case Family::separable:
      break;
  }
  return {4, 1, 1, kStep, true};
}

Correlation::Correlation(Family family, double shape, Index evaluations)
    : family_(family), shape_(shape) {
  if (family != Family::matern) return;
  if (shape == 0.5) {
    family_ = Family::exponential;
  } else if (shape != 1.5 && shape != 2.5) {
    matern_ = std::make_shared<const Matern>(shape, evaluations);
  }
}

void Correlation::evaluate(const double* distance, Index count, double scale, double* out) const {
  const double rate = 1 / scale;
  switch (family_) {
    case Family::exponential:
    case Family::separable:  // along its first axis
      return kernels().exponential(distance, count, rate, out);
    case Family::gaussian:
      return kernels().gaussian(distance, count, rate, out);
    case Family::spherical:
      return kernels().spherical(distance, count, rate, out);
    case Family::stable:
      return kernels().stable(distance, count, rate, shape_, out);
    case Family::matern:
      if (matern_) return matern_->evaluate(distance, count, rate, out);
      return kernels().half_integer_matern(distance, count, rate, shape_ > 2 ? 1. / 3 : 0, out);
  }
}

void Correlation::evaluate(const PointColumns& points, const double* place, double scale,
                           double* out) const {
  if (!isotropic()) {
    return kernels().separable(points.data, points.stride, points.count, place, 1 / scale,
                               1 / shape_, out);
  }
  kernels().distances(points.data, points.stride, points.count, points.dimension, place, out);
  evaluate(out, points.count, scale, out);
}

std::vector<double> correlations(Family family, double scale, double shape,
                                 std::span<const double> distances) {
  const Correlation correlation(family, shape, std::ssize(distances));
  const Index count = std::ssize(distances) / (correlation.isotropic() ? 1 : 2);
  std::vector<double> out(count);
  if (correlation.isotropic()) {
    correlation.evaluate(distances.data(), count, scale, out.data());
  } else {
    constexpr double kOrigin[2] = {};
    correlation.evaluate({distances.data(), count, count, 2}, kOrigin, scale, out.data());
  }
  return out;
}

}  // namespace resampcore
