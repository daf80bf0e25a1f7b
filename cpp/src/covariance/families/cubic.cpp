// The correlation 1 - 7 x^2 + 35 x^3 / 4 - 7 x^5 / 2 + 3 x^7 / 4 up to x = distance / scale = 1,
// and zero beyond. It is valid in up to three dimensions.

#include "covariance/family.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

Family cubic_family() {
  const auto correlation = [](double scaled) {
    // In factors, which lose no digits near the range.
    const double x = std::min(scaled, 1.0);
    return square(square(1 - x)) * (1 + x * (4 + x * (3 + 0.75 * x)));
  };
  return {.name = "cubic",
          .traits = [](GivenShapes) { return FamilyTraits{1, 2, 3, 2 * kKinkedStep}; },
          .profile = profile_of(correlation),
          .nodes_a_scale = [](Column) { return 16.0; }};
}

}  // namespace core

Covariance cubic(const CovarianceOptions& options) {
  return {{{Family::cubic, options.partial_sill, options.scale, {}, options.anisotropy}},
          options.nugget};
}

}  // namespace resampcore
