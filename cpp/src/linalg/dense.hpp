#pragma once

// Matrix types, and their product, which an outside BLAS can take over.

#include <Eigen/Core>
#include <span>

#include "engine/run.hpp"

namespace resampcore::core {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixView = Eigen::Ref<Matrix>;
using ConstMatrixView = Eigen::Ref<const Matrix>;
using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline Eigen::Map<const RowMajorMatrix> as_rows(std::span<const double> data, Index rows,
                                                Index columns) {
  return {data.data(), rows, columns};
}

// In the order in which they are stored.
template <class Dense>
std::span<const double> entries(const Dense& dense) {
  return {dense.data(), static_cast<std::size_t>(dense.size())};
}

template <class Dense>
Dense rows_at(const Dense& matrix, std::span<const int> rows) {
  Dense out(std::ssize(rows), matrix.cols());
  for (Index k = 0; k < out.cols(); ++k) {
    for (Index i = 0; i < out.rows(); ++i) out(i, k) = matrix(rows[i], k);
  }
  return out;
}

// An uninitialised matrix. If it is large, it asks for huge pages: faulting small ones in takes a
// quarter as long as factorising it.
Matrix large_matrix(Index rows, Index columns);

// A factor of a matrix product.
struct Operand {
  ConstMatrixView matrix;
  bool transposed = false;
  Index rows() const { return transposed ? matrix.cols() : matrix.rows(); }
  Index cols() const { return transposed ? matrix.rows() : matrix.cols(); }
};

// out = alpha * left * right + beta * out. With beta = 0, out need not be initialised.
void multiply(const Operand& left, const Operand& right, MatrixView out, double alpha = 1,
              double beta = 0);
Matrix product(const Operand& left, const Operand& right);

}  // namespace resampcore::core
