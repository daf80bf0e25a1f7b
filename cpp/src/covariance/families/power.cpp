// The variogram x^exponent, with x the distance over the scale, which has no sill.
//
// Under a trend with an intercept, any constant less that variogram kriges alike. Matheron's least
// constant that makes it a covariance throughout a ball of radius one, in three dimensions, is
//   K = Gamma(1 - exponent / 2) Gamma((3 + exponent) / 2) / Gamma(3 / 2).
// So the correlation is 1 - x^exponent / K, and the scale is the radius of a ball around the
// survey.

#include "covariance/families/power.hpp"

#include "kernels/kernels.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

namespace {

double least_constant(double exponent) {
  return std::tgamma(1 - exponent / 2) * std::tgamma((3 + exponent) / 2) / std::tgamma(1.5);
}

FamilyTraits traits(GivenShapes shapes) {
  const double order = shapes[0].value_or(1);
  return {1, order, shapes[0].value_or(2), kRoughStep};
}

Profile profile(Column shapes, Index) {
  return [exponent = shapes[0], constant = least_constant(shapes[0])](
             const double* distance, Index count, double rate, double* out) {
    // The floor keeps the log finite, and its smallest power is still below rounding.
    for (Index i = 0; i < count; ++i) out[i] = std::max(distance[i] * rate, 1e-300);
    if (exponent != 1) {
      kernels().log(out, count, out);
      kernels().multiply(exponent, count, out);
      kernels().exp(out, count, out);
    }
    for (Index i = 0; i < count; ++i) out[i] = 1 - out[i] * (1 / constant);
  };
}

}  // namespace

Family power_family() {
  return {.name = "power",
          .shapes = {{"exponent", Shape::finest_at_top, {0.05, 1.99}, {0.1, 1.95}}},
          .traits = traits,
          .profile = profile,
          .has_sill = false};
}

double power_scale(Table places, AnisotropySpec anisotropy) {
  // An open ratio is taken at about the least that a search ends at.
  const double ratio = anisotropy.ratio.value_or(0.1);
  const bool has_direction = anisotropy.azimuth && anisotropy.dip && anisotropy.tilt;
  anisotropy.vertical_ratio = anisotropy.vertical_ratio.value_or(0.005);
  anisotropy.ratio = has_direction ? ratio : 1;
  const Table round(stretched(places, anisotropy), places.columns());
  const Numbers sides =
      tabulate(round.columns(), [&](std::size_t axis) { return range_of(column_of(round, axis)); });
  return 3 * or_one(std::sqrt(dot(sides, sides))) / (has_direction ? 1 : ratio);
}

double power_sill_per_slope(double scale, double exponent) {
  return least_constant(exponent) * std::pow(scale, exponent);
}

}  // namespace core

Covariance power_variogram(const PowerOptions& options) {
  return {{{Family::power, {}, {}, options.exponent, options.anisotropy, options.slope}},
          options.nugget};
}

}  // namespace resampcore
