#pragma once

// Kriges the values z of some sites, through their dense solver:
//   beta = G^-1 X' C^-1 z
//   value = f' beta + r' C^-1 (z - X beta)

#include "solver/dense_solver.hpp"

namespace resampcore::core {

class KrigingSystem {
 public:
  // The survey must outlive it. `known_coefficients` are estimates from many more sites, whose Gram
  // factor the solver has too.
  KrigingSystem(const Survey& survey, DenseSolver solver,
                const Vector* known_coefficients = nullptr);

  const Survey& survey() const { return survey_; }
  const DenseSolver& solver() const { return solver_; }
  bool estimates_trend() const { return estimates_trend_; }
  const Vector& whitened_residuals() const { return residuals_; }

  // In standard units, and without the targets' baseline.
  Eigen::ArrayXd values(const TargetBatch& targets, const KrigingWeights& weights) const;

 private:
  const Survey& survey_;
  DenseSolver solver_;
  bool estimates_trend_;
  Vector coefficients_;
  Vector residuals_;  // L^-1 (z - X beta)
};

}  // namespace resampcore::core
