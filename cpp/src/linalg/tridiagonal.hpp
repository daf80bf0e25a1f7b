#pragma once

#include "linalg/dense.hpp"

namespace resampcore::core {

// A = Q T Q' with T tridiagonal. It costs a tenth of an eigendecomposition, and a T + b I still
// solves in O(n). Q stays a product of reflectors, which are as quick to apply as a matrix.
class TridiagonalForm {
 public:
  // Zeros with room for A in the top left corner, of which the lower triangle is to be filled.
  static Matrix storage(Index n);
  TridiagonalForm(Matrix filled, Index n);

  const Vector& diagonal() const { return diagonal_; }
  const Vector& subdiagonal() const { return subdiagonal_; }
  // rows <- rows Q
  void rotate(Matrix& rows) const;

 private:
  Vector diagonal_, subdiagonal_, reflectors_;
};

}  // namespace resampcore::core
