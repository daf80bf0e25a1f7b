// The correlation exp(-|dx| / scale - |dy| / scale_y), in the plane.

#include "covariance/family.hpp"
#include "kernels/kernels.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {

namespace {

PlanarCorrelation planar(double scale, Column shapes) {
  return [x_rate = 1 / scale, y_rate = 1 / shapes[0]](const PointColumns& points,
                                                      const double* place, double* out) {
    kernels().city_block_exponential(points.data, points.stride, points.count, place, x_rate,
                                     y_rate, out);
  };
}

}  // namespace

Family separable_family() {
  return {.name = "separable",
          .shapes = {{"scale_y", Shape::length, {kSmallestSpread, kLargestMagnitude}}},
          .traits = [](GivenShapes) { return FamilyTraits{4, 1, 1, kRoughStep}; },
          .planar = planar,
          .nodes_a_scale = [](Column) { return 12.0; }};  // its kinks are lines, not a point
}

}  // namespace core

Covariance separable_exponential(const SeparableOptions& options) {
  return {{{Family::separable_exponential, options.partial_sill, options.scale_x, options.scale_y}},
          options.nugget};
}

}  // namespace resampcore
