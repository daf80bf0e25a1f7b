#include "optimize/cone_quadratic.hpp"

#include <Eigen/Cholesky>

#include "base/numbers.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kLargestCone, kLargestCone>;

Eigen::LLT<Small> factor_at(const Cone& cone, const Vector& point) {
  Small matrix = Small::Zero(cone.order, cone.order);
  for (const Cone::Entry& entry : cone.entries)
    matrix(entry.row, entry.column) = entry.at_zero + entry.per_unit * point[entry.variable];
  return Eigen::LLT<Small>(matrix);
}

// Minus the logs of the distances to the box's faces and of the matrices' determinants.
struct Barrier {
  const Vector &lower, &upper;
  std::span<const Cone> cones;

  double value(const Vector& point) const {
    const Vector room = (point - lower).cwiseProduct(upper - point);
    if (!(room.minCoeff() > 0)) return kInfinity;
    double total = -sum_of_logs(room);
    for (const Cone& cone : cones) {
      const auto factor = factor_at(cone, point);
      if (factor.info() != Eigen::Success) return kInfinity;
      total -= 2 * std::log(factor.matrixLLT().diagonal().prod());
    }
    return total;
  }

  // Returns the gradient, and adds `weight` times the second derivatives to the lower triangle.
  Vector differentiate(const Vector& point, double weight, Matrix& hessian) const {
    const Vector below = (point - lower).cwiseInverse(), above = (upper - point).cwiseInverse();
    Vector gradient = above - below;
    hessian.diagonal() += weight * (above.cwiseAbs2() + below.cwiseAbs2());
    const auto slope = [](const Cone::Entry& entry) {
      return entry.row == entry.column ? entry.per_unit : 2 * entry.per_unit;
    };
    for (const Cone& cone : cones) {
      const Small inverse = factor_at(cone, point).solve(Small::Identity(cone.order, cone.order));
      for (const Cone::Entry& a : cone.entries) {
        gradient[a.variable] -= slope(a) * inverse(a.row, a.column);
        for (const Cone::Entry& b : cone.entries) {
          hessian(a.variable, b.variable) += weight * slope(a) * slope(b) / 2 *
                                             (inverse(a.row, b.row) * inverse(a.column, b.column) +
                                              inverse(a.row, b.column) * inverse(a.column, b.row));
        }
      }
    }
    return gradient;
  }

  // Zero may lie on the boundary, so this moves it inwards.
  Vector inner_point() const {
    constexpr double kMargin = 0.3;
    const Vector margin = ((upper - lower) / 4).cwiseMin(kMargin);
    Vector point = Vector::Zero(lower.size()).cwiseMax(lower + margin).cwiseMin(upper - margin);
    for (const Cone& cone : cones) {
      for (const Cone::Entry& entry : cone.entries) {
        point[entry.variable] =
            entry.row == entry.column ? std::min(kMargin, upper[entry.variable] / 2) : 0;
      }
    }
    return point;
  }
};

}  // namespace

Vector least_in_cones(const Matrix& hessian, const Vector& pull, const Vector& lower,
                      const Vector& upper, std::span<const Cone> cones, double gap) {
  constexpr int kMostSteps = 100, kMostHalvings = 40;
  if (cones.empty()) return least_in_box(hessian, pull, lower, upper);
  const Barrier barrier{lower, upper, cones};
  Vector point = barrier.inner_point();
  double barrier_value = barrier.value(point);
  if (!std::isfinite(barrier_value)) return Vector::Zero(pull.size());

  // The first step after the weight has shrunk keeps the old curvature, which follows the path of
  // the minima where a plain Newton step would leave the cone.
  double weight = std::max(pull.squaredNorm() / real(pull.size()) / 20, gap), bending = weight;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    Matrix factor = hessian;
    const Vector slope = hessian.lazyProduct(point) - pull;
    const Vector gradient = slope + weight * barrier.differentiate(point, bending, factor);
    if (!cholesky(factor)) break;
    Vector step = -gradient;
    forward_substitute(factor, step);
    const double promised = step.squaredNorm();
    back_substitute(factor, step);
    for (int halvings = 0;; ++halvings, step /= 2) {
      if (halvings == kMostHalvings) return point;
      const double next = barrier.value(point + step);
      const double change = step.dot(slope + hessian.lazyProduct(step) / 2);
      if (change + weight * (next - barrier_value) > 1e-3 * gap) continue;
      barrier_value = next;
      break;
    }
    point += step;
    const bool is_centred = bending == weight && promised < weight;
    bending = weight;
    if (is_centred && weight <= gap) break;
    if (is_centred) weight = std::max(weight / 20, gap);
  }
  // A variable that only the barrier keeps off a face of the box lies on it.
  Vector on_faces = ((point - lower).array() < 100 * gap).select(lower, point);
  on_faces = ((upper - point).array() < 100 * gap).select(upper, on_faces);
  for (const Cone& cone : cones) {
    for (const Cone::Entry& entry : cone.entries) on_faces[entry.variable] = point[entry.variable];
  }
  return on_faces;
}

}  // namespace resampcore::core
