#pragma once

// A quadratic's minimum in a box, where some of the variables must also form positive semidefinite
// matrices.

#include "optimize/box_quadratic.hpp"

namespace resampcore::core {

inline constexpr Index kLargestCone = 6;

// A symmetric matrix whose entries move with the variables. Those that are not listed are zero, and
// the diagonal is always listed.
struct Cone {
  struct Entry {
    Index row, column, variable;
    double at_zero, per_unit = 1;  // its value is at_zero + per_unit * variable
  };
  Index order;
  std::vector<Entry> entries;
};

// As `least_in_box`, for a Hessian with a diagonal of about one. The matrices must be positive
// semidefinite at zero. It follows a logarithmic barrier, whose weight ends at `gap`, so each
// constraint that holds the minimum back costs about that much.
Vector least_in_cones(const Matrix& hessian, const Vector& pull, const Vector& lower,
                      const Vector& upper, std::span<const Cone> cones, double gap);

}  // namespace resampcore::core
