// The correlation exp(-x^exponent), with x the distance over the scale.

#include "covariance/family.hpp"
#include "kernels/kernels.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

namespace {

FamilyTraits traits(GivenShapes shapes) {
  const std::optional<double> exponent = shapes[0];
  if (!exponent) return kTraitsOfAnyShape;
  return traits_of_order(std::min(std::pow(4, 1 / *exponent), 100.), *exponent);
}

Profile profile(Column shapes, Index) {
  return [exponent = shapes[0]](const double* distance, Index count, double rate, double* out) {
    kernels().stable(distance, count, rate, exponent, out);
  };
}

}  // namespace

Family stable_family() {
  return {.name = "stable",
          .shapes = {{"exponent", Shape::finest_at_top, {0.05, 2}, {0.2, 2}}},
          .traits = traits,
          .profile = profile};
}

}  // namespace core

Covariance stable(const StableOptions& options) {
  return {
      {{Family::stable, options.partial_sill, options.scale, options.exponent, options.anisotropy}},
      options.nugget};
}

}  // namespace resampcore
