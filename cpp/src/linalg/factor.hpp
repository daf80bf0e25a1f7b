#pragma once

// Blocked factorisations that spend their time in `multiply` and can be cancelled between panels.

#include "linalg/dense.hpp"

namespace resampcore::core {

// Overwrites the lower triangle of A with L, where A = L L'; the rest of the square is scratch.
// Returns false if A is not positive definite. Rows below the square part are whitened on the way.
bool cholesky(MatrixView matrix);
// The same by larger blocks, whose rows are spread over the workers. It pays for a large matrix.
bool cholesky(MatrixView matrix, const Run& run);

// rows <- rows L^-T: each row r' becomes (L^-1 r)'.
void whiten_rows(ConstMatrixView factor, MatrixView rows);

// x <- L^-1 x, and x <- L^-T x.
void forward_substitute(ConstMatrixView factor, Vector& x);
void back_substitute(ConstMatrixView factor, Vector& x);

// out = L * columns.
void colour_columns(ConstMatrixView factor, ConstMatrixView columns, MatrixView out);

// An upper bound on the smallest eigenvalue of L L', close to it when that eigenvalue is tiny.
double smallest_eigenvalue(ConstMatrixView factor);

// The sum of the logs of positive numbers; NaN if one is not.
double sum_of_logs(Vector positive);

}  // namespace resampcore::core
