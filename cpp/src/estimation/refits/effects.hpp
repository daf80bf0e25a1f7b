#pragma once

// What one replicate does to a target's interval. Approximations are judged by this, because a user
// gets only the mean over the replicates.
//
// With the target's mean squared error T, a replicate's error e and its standard error s, the end
// of a 95% interval moves by about the mean of e^2 / T - log(s^2 / T) standard errors.

#include "estimation/refits/refits.hpp"

namespace resampcore::core {

// So many replicates show how much their effects vary.
inline constexpr Index kEffectSample = 128;

// What an approximation may move a target's result by: the tolerance, or its Monte Carlo error.
// `variation` is the deviation of the replicates' effects. Few replicates are cheap to treat well,
// so they get no more than the usual number does.
inline double allowance(double tolerance, double variation, Index replicates) {
  return std::max(tolerance, variation / std::sqrt(std::max(real(replicates), 999.)));
}

// A batch of targets under the fitted model, given each replicate.
struct TargetLaws {
  // Of the first `count` replicates. `weights` are the fitted system's.
  TargetLaws(const Replicates& replicates, const TargetBatch& targets, const KrigingSystem& fitted,
             const KrigingWeights& weights, Index count);

  Matrix mean;  // targets x replicates
  Eigen::ArrayXd variance;
};

// Both are targets x replicates.
struct Effects {
  // `mspe` is T, which need not be exact.
  Effects(const Matrix& error, const Matrix& standard_error, const Eigen::ArrayXd& mspe);

  Eigen::ArrayXXd total() const { return of_error + of_spread; }

  Eigen::ArrayXXd of_error, of_spread;
};

// A target's variance plus its mean squared error, and never zero.
Eigen::ArrayXd mspe_of(const Matrix& error, const Eigen::ArrayXd& variance);

// The standard deviation of each row.
Eigen::ArrayXd row_deviations(const Eigen::ArrayXXd& rows);

}  // namespace resampcore::core
