#include "linalg/inverse.hpp"

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

// Narrow bands waste fewer operations on zeros, and wide ones multiply faster.
Batches bands_of(Index order) { return {order, order > 1000 ? 160 : 64}; }

}  // namespace

Matrix inverse_factor(ConstMatrixView factor, const Run& run) {
  const Index n = factor.cols();
  Matrix upper = large_matrix(n, n);
  run.for_batches(bands_of(n), [&](Range band) {
    const Index rest = n - band.first;
    Matrix rows = Matrix::Identity(band.count, rest);
    whiten_rows(factor.bottomRightCorner(rest, rest), rows);
    upper.block(band.first, 0, band.count, band.first).setZero();
    upper.block(band.first, band.first, band.count, rest) = rows;
  });
  return upper;
}

Matrix times_inverse_factor(ConstMatrixView rows, const Matrix& upper) {
  const Index n = upper.cols();
  const Batches bands = bands_of(n);
  Matrix out(rows.rows(), n);
  for (Index k = 0; k < bands.size(); ++k) {
    checkpoint();
    const auto [first, count] = bands[k];
    multiply({rows.rightCols(n - first)}, {upper.block(first, first, count, n - first), true},
             out.middleCols(first, count));
  }
  return out;
}

// A band writes only below the diagonal and in its own diagonal block, which no other band reads.
Matrix inverse_less(Matrix upper, const Matrix& columns, const Run& run) {
  const Index n = upper.cols();
  run.for_batches(bands_of(n), [&](Range band) {
    const Index rest = n - band.first;
    const Matrix of_band = upper.block(band.first, band.first, band.count, rest);
    auto rows = upper.block(band.first, 0, band.count, band.end());
    if (band.first > 0) {
      multiply({of_band}, {upper.block(0, band.first, band.first, rest), true},
               rows.leftCols(band.first));
    }
    multiply({of_band}, {of_band, true}, rows.rightCols(band.count));
    if (columns.cols() == 0) return;
    multiply({columns.middleRows(band.first, band.count)}, {columns.topRows(band.end()), true},
             rows, -1, 1);
  });
  return upper;
}

Vector quadratic_forms(ConstMatrixView rows, const Matrix& symmetric) {
  const Index n = symmetric.cols();
  const Batches bands = bands_of(n);
  Vector total = Vector::Zero(rows.rows()), part(rows.rows());
  for (Index k = 0; k < bands.size(); ++k) {
    checkpoint();
    const auto [first, count] = bands[k];
    const Matrix in_band = rows.middleCols(first, count);
    Matrix sums = product({in_band}, {symmetric.block(first, first, count, count)});
    if (const Index below = n - first - count; below > 0) {
      multiply({rows.rightCols(below)}, {symmetric.block(first + count, first, below, count)}, sums,
               2, 1);
    }
    kernels().row_products(sums.data(), in_band.data(), sums.rows(), sums.rows(), count,
                           part.data());
    total += part;
  }
  return total;
}

}  // namespace resampcore::core
