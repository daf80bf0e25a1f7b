#pragma once

// Kriging under one covariance, by its Cholesky factor C = L L'. With X the trend and G = X' C^-1
// X:
//   beta = G^-1 X' C^-1 z
//   value = f' beta + r' C^-1 (z - X beta)
//   variance = c - r' C^-1 r + (f - X' C^-1 r)' G^-1 (f - X' C^-1 r)

#include <optional>

#include "kriging/target_batch.hpp"

namespace resampcore::core {

struct Kriged {
  Eigen::ArrayXd value, variance;
  Eigen::ArrayXd known_mean_variance;  // without the last term
  Eigen::ArrayXd weights;              // L^-1 r = weights * whitened, row by row
  Matrix whitened;
  Matrix mismatch;          // M^-1 (f - X' C^-1 r), whose squares sum to the last term
  Eigen::ArrayXd lagrange;  // f' G^-1 (f - X' C^-1 r)
};

// The estimate of the trend's coefficients, whose covariance is the inverse of G = M M'.
struct TrendEstimate {
  Matrix gram_factor;  // M
  Vector coefficients;
};

class KrigingSystem {
 public:
  // Empty if the covariance is not positive definite, or the sites cannot estimate the trend.
  // `known` is an estimate from many more sites, to be used instead of theirs.
  static std::optional<KrigingSystem> solve(const Problem& problem,
                                            const CovarianceParameters& parameters, double jitter,
                                            ConstVectorView values,
                                            const TrendEstimate* known = nullptr);

  const CovarianceParameters& parameters() const { return parameters_; }
  double jitter() const { return jitter_; }
  ConstMatrixView factor() const { return rows_.topRows(rows_.cols()); }
  const LikelihoodParts& likelihood_parts() const { return parts_; }
  double squares() const { return residual_.squaredNorm(); }
  const TrendEstimate& trend() const { return trend_; }
  bool has_own_trend() const { return has_own_trend_; }
  const Matrix& basis() const { return basis_; }
  const Vector& whitened_residuals() const { return residual_; }
  // The generalised residual sum of squares of each row.
  Vector squares_of(Matrix rows) const;

  Kriged predict(const TargetBatch& targets) const;

 private:
  KrigingSystem() = default;
  void regress(Vector whitened_values);

  CovarianceParameters parameters_;
  double jitter_ = 0;
  Matrix rows_;  // L, with scratch rows below it
  TrendEstimate trend_;
  bool has_own_trend_ = true;
  Matrix basis_;     // L^-1 X M^-T, which is orthonormal if the trend is its own
  Vector residual_;  // L^-1 (z - X beta)
  LikelihoodParts parts_;
};

[[noreturn]] void throw_not_positive_definite();

// The system of the survey's own values, with jitter only if it is numerically singular without.
KrigingSystem solve_survey(const Problem& problem, const CovarianceParameters& parameters);

}  // namespace resampcore::core
