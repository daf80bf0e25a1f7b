#include "optimize/box_quadratic.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {

Vector least_in_box(const Matrix& hessian, const Vector& pull, const Vector& lower,
                    const Vector& upper) {
  const Index size = pull.size();
  Vector point = Vector::Zero(size);
  std::vector<bool> is_held(size);
  const auto pull_at_point = [&] { return Vector(pull - hessian.lazyProduct(point)); };
  for (Index round = 0; round < 10 * size; ++round) {
    Matrix factor = hessian;
    Vector step = pull_at_point();
    for (Index k = 0; k < size; ++k) {
      if (!is_held[k]) continue;
      factor.row(k).setZero();
      factor.col(k) = Vector::Unit(size, k);
      step[k] = 0;
    }
    if (!cholesky(factor)) break;
    forward_substitute(factor, step);
    back_substitute(factor, step);

    const auto face = [&](Index k) { return step[k] < 0 ? lower[k] : upper[k]; };
    double share = 1;
    Index blocking = -1;
    for (Index k = 0; k < size; ++k) {
      const double room = step[k] == 0 ? 1 : (face(k) - point[k]) / step[k];
      if (room < share) std::tie(share, blocking) = std::pair(room, k);
    }
    point += share * step;
    if (blocking >= 0) {
      point[blocking] = face(blocking);
      is_held[blocking] = true;
      continue;
    }

    // It is least on this face. Let go of the axis that is pulled inwards the most, if one is.
    const Vector left = pull_at_point();
    double strongest = 1e-10;
    Index released = -1;
    for (Index k = 0; k < size; ++k) {
      const double inwards = point[k] <= lower[k] ? left[k] : -left[k];
      if (is_held[k] && inwards > strongest) std::tie(strongest, released) = std::pair(inwards, k);
    }
    if (released < 0) break;
    is_held[released] = false;
  }
  return point;
}

}  // namespace resampcore::core
