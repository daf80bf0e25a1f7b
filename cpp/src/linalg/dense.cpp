#include "linalg/dense.hpp"

#include <algorithm>
#include <memory>

#include "linalg/blas.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace resampcore::core {
namespace {

// A product is cut into pieces of about a tenth of a second, so that it can be cancelled.
constexpr Index kFlopsPerPiece = 3'000'000'000;

int narrow(Index value) { return static_cast<int>(value); }

void multiply_piece(const Operand& left, const Operand& right, MatrixView out, double alpha,
                    double beta) {
  if (Dgemm* dgemm = active_dgemm(); dgemm != nullptr && left.cols() > 0) {
    char left_form = left.transposed ? 'T' : 'N', right_form = right.transposed ? 'T' : 'N';
    int rows = narrow(out.rows()), columns = narrow(out.cols()), depth = narrow(left.cols());
    int left_stride = narrow(left.matrix.outerStride());
    int right_stride = narrow(right.matrix.outerStride());
    int out_stride = narrow(out.outerStride());
    dgemm(&left_form, &right_form, &rows, &columns, &depth, &alpha,
          const_cast<double*>(left.matrix.data()), &left_stride,
          const_cast<double*>(right.matrix.data()), &right_stride, &beta, out.data(), &out_stride);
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

Matrix large_matrix(Index rows, Index columns) {
  Matrix out(rows, columns);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  void* start = out.data();
  std::size_t bytes = out.size() * sizeof(double);
  // It is only advice, so a refusal changes nothing.
  if (bytes >= 2 * kHugePage && std::align(kHugePage, kHugePage, start, bytes))
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
  return out;
}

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

}  // namespace resampcore::core
