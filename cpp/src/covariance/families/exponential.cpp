// The correlation exp(-x), with x the distance over the scale.

#include "covariance/family.hpp"
#include "kernels/kernels.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

Family exponential_family() {
  return {.name = "exponential",
          .traits = [](GivenShapes) { return FamilyTraits{4, 1, 1, kRoughStep}; },
          .profile = [](Column, Index) { return kernels().exponential; },
          .nodes_a_scale = [](Column) { return 4.0; }};
}

}  // namespace core

Covariance exponential(const CovarianceOptions& options) {
  return {{{Family::exponential, options.partial_sill, options.scale, {}, options.anisotropy}},
          options.nugget};
}

}  // namespace resampcore
