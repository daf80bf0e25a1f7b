#pragma once

#include <vector>

#include "linalg/tridiagonal.hpp"
#include "solver/solver.hpp"

namespace resampcore::core {

// The covariances signal[s] T + noise[s] I of one tridiagonal form T, solved side by side. Matrices
// have a row a system.
class ShiftedSystems {
 public:
  // `trend` is rotated as the form is. `log_noise_determinant` is that of any scaling that went
  // before the rotation.
  ShiftedSystems(const TridiagonalForm& form, const Matrix& trend, const Vector& signal,
                 const Vector& noise, double log_noise_determinant = 0);

  Index size() const { return multipliers_.rows(); }
  LogDeterminants log_determinants(Index system) const;

  // For row y of system s: beta, and C^-1 (y - X beta) in place of the row.
  Matrix regress(Matrix& rows) const;

  // For every row y under each of some systems, with G = X' C^-1 X = M M': y' C^-1 y, and term k
  // of M^-1 X' C^-1 y. Both are rows x systems.
  Matrix quadratics(const Matrix& rows, Range systems) const;
  Matrix projections(const Matrix& rows, Index term, Range systems) const;
  const Matrix& gram_factor(Index system) const { return gram_factors_[system]; }

 private:
  void solve(Matrix& rows) const;

  double log_noise_determinant_;
  Matrix multipliers_, inverse_pivots_;  // of L D L'
  std::vector<Matrix> gram_factors_;     // M of each system
  std::vector<Matrix> directions_;       // column k of C^-1 X M^-T, for each term k
};

}  // namespace resampcore::core
