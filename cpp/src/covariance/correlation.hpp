#pragma once

#include <memory>

#include "engine/run.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {

// What the parameter search needs to know about a family.
struct FamilyTraits {
  double reach;  // in scales: the distance beyond which the correlation is negligible
  // Near the origin 1 - correlation grows as distance^order, and the small eigenvalues of a
  // correlation matrix shrink as distance^smoothness_order.
  double order, smoothness_order;
  double scale_step;     // in log scale: the spacing at which a likelihood interpolates well
  bool smooth_in_scale;  // false if the correlation has a kink that moves with the scale
};

// `shape` is empty when it is to be estimated.
FamilyTraits family_traits(Family family, std::optional<double> shape);

// Points whose coordinates on each axis are contiguous, with `stride` from one axis to the next.
struct PointColumns {
  const double* data;
  Index stride, count, dimension;
};

// A family's correlation function at one shape.
class Correlation {
 public:
  // `evaluations` is about how many distances will follow; it decides whether a table pays.
  Correlation(Family family, double shape, Index evaluations);
  bool isotropic() const { return family_ != Family::separable; }
  // For an isotropic family. It may work in place.
  void evaluate(const double* distance, Index count, double scale, double* out) const;
  // For any family: between each of some points and one place.
  void evaluate(const PointColumns& points, const double* place, double scale, double* out) const;

 private:
  Family family_;
  double shape_;
  std::shared_ptr<const class Matern> matern_;
};

}  // namespace resampcore
