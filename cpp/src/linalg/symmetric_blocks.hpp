#pragma once

// A symmetric matrix of which only some blocks are not zero.

#include "linalg/dense.hpp"

namespace resampcore::core {

struct SymmetricBlocks {
  // One on the diagonal is whole. One below it also stands for its mirror image.
  struct Block {
    Range rows, columns;
    Matrix entries{};

    bool is_diagonal() const { return rows.first == columns.first; }
  };

  // out += factor * rows * A
  void add_product(ConstMatrixView rows, double factor, MatrixView out) const;
  // w' A w for each row w'.
  Vector quadratic_forms(ConstMatrixView rows) const;
  // tr(S A), for a symmetric S that is given by its lower triangle.
  double trace_with(const Matrix& lower) const;

  std::vector<Block> blocks;
};

}  // namespace resampcore::core
