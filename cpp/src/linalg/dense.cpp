#include "linalg/dense.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "resampcore/backend.hpp"

namespace resampcore {
namespace {

BlasRoutines blas;

// A product is cut into pieces of about a tenth of a second, so that it can be cancelled.
constexpr Index kFlopsPerPiece = 3'000'000'000;
constexpr Index kReductionPanel = 32;

int narrow(Index value) { return static_cast<int>(value); }

void multiply_piece(const Operand& left, const Operand& right, MatrixView out, double alpha,
                    double beta) {
  if (blas.dgemm != nullptr && left.cols() > 0) {
    char left_form = left.transposed ? 'T' : 'N', right_form = right.transposed ? 'T' : 'N';
    int rows = narrow(out.rows()), columns = narrow(out.cols()), depth = narrow(left.cols());
    int left_stride = narrow(left.matrix.outerStride());
    int right_stride = narrow(right.matrix.outerStride());
    int out_stride = narrow(out.outerStride());
    blas.dgemm(&left_form, &right_form, &rows, &columns, &depth, &alpha,
               const_cast<double*>(left.matrix.data()), &left_stride,
               const_cast<double*>(right.matrix.data()), &right_stride, &beta, out.data(),
               &out_stride);
    return;
  }
  if (beta == 0) {
    out.setZero();
  } else {
    out *= beta;
  }
  // Transposing by copy instantiates Eigen's product once instead of four times.
  const auto plain = [](const Operand& operand) {
    return operand.transposed ? Matrix(operand.matrix.transpose()) : Matrix(operand.matrix);
  };
  out.noalias() += alpha * plain(left) * plain(right);
}

}  // namespace

void use_blas(const BlasRoutines& routines) { blas = routines; }

void multiply(const Operand& left, const Operand& right, MatrixView out, double alpha,
              double beta) {
  if (out.size() == 0) return;
  const Index flops_per_column = 2 * out.rows() * std::max<Index>(1, left.cols());
  const Index width = std::max<Index>(32, kFlopsPerPiece / flops_per_column);
  if (out.cols() <= width) return multiply_piece(left, right, out, alpha, beta);
  for (Index first = 0; first < out.cols(); first += width) {
    checkpoint();
    const Index count = std::min(width, out.cols() - first);
    const auto piece = right.transposed ? right.matrix.block(first, 0, count, right.rows())
                                        : right.matrix.block(0, first, right.rows(), count);
    multiply_piece(left, {piece, right.transposed}, out.middleCols(first, count), alpha, beta);
  }
}

Matrix product(const Operand& left, const Operand& right) {
  Matrix out(left.rows(), right.cols());
  multiply(left, right, out);
  return out;
}

void reduce_to_tridiagonal(Matrix& symmetric, Vector& diagonal, Vector& subdiagonal, Vector& tau) {
  const Index n = symmetric.rows();
  tau.resize(n - 1);
  subdiagonal.resize(n - 1);
  if (blas.dlatrd == nullptr || blas.dsyr2k == nullptr) {
    Eigen::internal::tridiagonalization_inplace(symmetric, tau);
    subdiagonal = symmetric.diagonal(-1);
  } else {
    // The loop of LAPACK's dsytrd, which as one call could not be cancelled for many seconds.
    Matrix update(n, kReductionPanel);
    char lower = 'L', plain = 'N';
    int stride = narrow(n);
    double minus_one = -1, one = 1;
    for (Index first = 0; first < n - 1; first += kReductionPanel) {
      checkpoint();
      int order = narrow(n - first), width = narrow(std::min(kReductionPanel, n - 1 - first));
      int rest = order - width;
      blas.dlatrd(&lower, &order, &width, &symmetric(first, first), &stride, &subdiagonal[first],
                  &tau[first], update.data(), &stride);
      blas.dsyr2k(&lower, &plain, &rest, &width, &minus_one, &symmetric(first + width, first),
                  &stride, &update(width, 0), &stride, &one,
                  &symmetric(first + width, first + width), &stride);
    }
  }
  diagonal = symmetric.diagonal();
}

}  // namespace resampcore
