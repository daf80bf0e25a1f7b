// The correlation exp(-x^2), with x the distance over the scale.

#include "covariance/family.hpp"
#include "kernels/kernels.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

Family gaussian_family() {
  return {.name = "gaussian",
          .traits = [](GivenShapes) { return FamilyTraits{2, 2, kAnalytic, kAnalyticStep}; },
          .profile = [](Column, Index) { return kernels().gaussian; }};
}

}  // namespace core

Covariance gaussian(const CovarianceOptions& options) {
  return {{{Family::gaussian, options.partial_sill, options.scale, {}, options.anisotropy}},
          options.nugget};
}

}  // namespace resampcore
