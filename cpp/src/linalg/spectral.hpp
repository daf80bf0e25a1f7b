#pragma once

#include "linalg/dense.hpp"

namespace resampcore::core {

// The symmetric one, with any negative eigenvalue taken as zero. Unlike a pivoted Cholesky factor,
// it changes smoothly with a singular matrix.
Matrix square_root(const Matrix& symmetric);

}  // namespace resampcore::core
