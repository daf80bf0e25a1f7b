#pragma once

#include "linalg/dense.hpp"

namespace resampcore::core {

// The d between `lower` and `upper` that minimises d' H d / 2 - u' d, by active sets. H must be
// positive definite, and zero must lie in the box.
Vector least_in_box(const Matrix& hessian, const Vector& pull, const Vector& lower,
                    const Vector& upper);

}  // namespace resampcore::core
