#pragma once

// The inverse of C = L L', through U = L^-T. Each function skips the zeros of its triangles.

#include "linalg/dense.hpp"

namespace resampcore::core {

// U, which is upper triangular.
Matrix inverse_factor(ConstMatrixView factor, const Run& run);

// rows U': each row y' becomes (L^-T y)'.
Matrix times_inverse_factor(ConstMatrixView rows, const Matrix& upper);

// The lower triangle of U U' - G G', for a G of few columns. The rest of the square is scratch.
Matrix inverse_less(Matrix upper, const Matrix& columns, const Run& run);

// w' A w for each row w'.
Vector quadratic_forms(ConstMatrixView rows, const Matrix& symmetric);

}  // namespace resampcore::core
