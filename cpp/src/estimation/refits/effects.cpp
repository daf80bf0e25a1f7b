#include "estimation/refits/effects.hpp"

#include "kernels/kernels.hpp"

namespace resampcore::core {

TargetLaws::TargetLaws(const Replicates& replicates, const TargetBatch& targets,
                       const KrigingSystem& fitted, const KrigingWeights& weights, Index count) {
  if (replicates.conditional) {
    // With the data held fixed no replicate varies the trend's estimate, so this carries its error.
    variance = weights.variance;
    mean = fitted.values(targets, weights).matrix().replicate(1, count);
    return;
  }
  variance = weights.known_mean_variance;
  mean = product({weights.whitened},
                 {replicates.innovations(weights.whitened.cols()).leftCols(count)});
  mean.array().colwise() *= weights.factors;
}

Effects::Effects(const Matrix& error, const Matrix& standard_error, const Eigen::ArrayXd& mspe)
    : of_error(error.array().square().colwise() / mspe) {
  // A replicate that reports next to no error misses whatever the multiple is.
  constexpr double kLeastShare = 0.01;
  of_spread = (standard_error.array().square().colwise() / mspe + kLeastShare).inverse();
  kernels().log(of_spread.data(), of_spread.size(), of_spread.data());
}

Eigen::ArrayXd mspe_of(const Matrix& error, const Eigen::ArrayXd& variance) {
  constexpr double kRounding = 1e-14;  // of a variance, in the survey's standard units
  return variance + error.array().square().rowwise().mean() + kRounding;
}

Eigen::ArrayXd row_deviations(const Eigen::ArrayXXd& rows) {
  const Eigen::ArrayXd means = rows.rowwise().mean();
  return (rows.colwise() - means).square().rowwise().mean().sqrt();
}

}  // namespace resampcore::core
