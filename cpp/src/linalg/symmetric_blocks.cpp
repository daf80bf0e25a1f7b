#include "linalg/symmetric_blocks.hpp"

#include "kernels/kernels.hpp"
#include "linalg/inverse.hpp"

namespace resampcore::core {

void SymmetricBlocks::add_product(ConstMatrixView rows, double factor, MatrixView out) const {
  for (const Block& block : blocks) {
    const auto [below, beside] = std::pair(block.rows, block.columns);
    multiply({rows.middleCols(below.first, below.count)}, {block.entries},
             out.middleCols(beside.first, beside.count), factor, 1);
    if (block.is_diagonal()) continue;
    multiply({rows.middleCols(beside.first, beside.count)}, {block.entries, true},
             out.middleCols(below.first, below.count), factor, 1);
  }
}

Vector SymmetricBlocks::quadratic_forms(ConstMatrixView rows) const {
  Vector total = Vector::Zero(rows.rows());
  for (const Block& block : blocks) {
    const auto below = rows.middleCols(block.rows.first, block.rows.count);
    if (block.is_diagonal()) {
      total += core::quadratic_forms(below, block.entries);
      continue;
    }
    const auto beside = rows.middleCols(block.columns.first, block.columns.count);
    total += 2 * product({below}, {block.entries}).cwiseProduct(beside).rowwise().sum();
  }
  return total;
}

double SymmetricBlocks::trace_with(const Matrix& lower) const {
  double total = 0;
  for (const Block& block : blocks) {
    const auto part =
        lower.block(block.rows.first, block.columns.first, block.rows.count, block.columns.count);
    for (Index j = 0; j < block.columns.count; ++j) {
      const Index top = block.is_diagonal() ? j : 0;
      const double counted_twice = block.is_diagonal() ? part(j, j) * block.entries(j, j) : 0;
      total += 2 * kernels().dot(&part.coeffRef(top, j), &block.entries(top, j),
                                 block.rows.count - top) -
               counted_twice;
    }
  }
  return total;
}

}  // namespace resampcore::core
