// The correlation 1 - 1.5 x + 0.5 x^3 up to x = distance / scale = 1, and zero beyond.

#include "covariance/family.hpp"
#include "kernels/kernels.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

Family spherical_family() {
  return {.name = "spherical",
          .traits = [](GivenShapes) { return FamilyTraits{1, 1, 1, kKinkedStep, false}; },
          .profile = [](Column, Index) { return kernels().spherical; },
          .nodes_a_scale = [](Column) { return 10.0; }};
}

}  // namespace core

Covariance spherical(const CovarianceOptions& options) {
  return {{{Family::spherical, options.partial_sill, options.scale, {}, options.anisotropy}},
          options.nugget};
}

}  // namespace resampcore
