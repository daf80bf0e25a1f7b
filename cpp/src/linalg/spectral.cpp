#include "linalg/spectral.hpp"

#include <Eigen/Eigenvalues>

#include "linalg/tridiagonal.hpp"

namespace resampcore::core {

Matrix square_root(const Matrix& symmetric) {
  const Index n = symmetric.rows();
  const double unit = symmetric.cwiseAbs().maxCoeff();
  if (n == 1 || !(unit > 0)) return symmetric.cwiseMax(0).cwiseSqrt();
  Matrix filled = TridiagonalForm::storage(n), turn = Matrix::Identity(n, n);
  filled.topLeftCorner(n, n) = symmetric / unit;
  const TridiagonalForm form(std::move(filled), n);
  form.rotate(turn);
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(form.diagonal(), form.subdiagonal());
  const Vector roots = (unit * solver.eigenvalues()).cwiseMax(0).cwiseSqrt().cwiseSqrt();
  const Matrix half = product({turn}, {solver.eigenvectors()}) * roots.asDiagonal();
  return product({half}, {half, true});
}

}  // namespace resampcore::core
