// The correlation 1 / (1 + x^2), with x the distance over the scale.

#include "covariance/family.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

Family cauchy_family() {
  return {.name = "cauchy",
          .traits = [](GivenShapes) { return FamilyTraits{7, 2, kAnalytic, kAnalyticStep}; },
          .profile = profile_of([](double x) { return 1 / (1 + x * x); }),
          .nodes_a_scale = [](Column) { return 4.0; }};
}

}  // namespace core

Covariance cauchy(const CovarianceOptions& options) {
  return {{{Family::cauchy, options.partial_sill, options.scale, {}, options.anisotropy}},
          options.nugget};
}

}  // namespace resampcore
