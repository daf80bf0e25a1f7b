#include "estimation/system.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {

KrigingSystem::KrigingSystem(const Survey& survey, DenseSolver solver,
                             const Vector* known_coefficients)
    : survey_(survey),
      solver_(std::move(solver)),
      estimates_trend_(!known_coefficients),
      residuals_(survey.residuals) {
  if (known_coefficients) {
    coefficients_ = *known_coefficients;
    residuals_ -= survey.trend * coefficients_;
  }
  forward_substitute(solver_.factor(), residuals_);
  if (known_coefficients) return;
  coefficients_ = solver_.basis().transpose() * residuals_;
  residuals_ -= solver_.basis() * coefficients_;
  back_substitute(solver_.gram_factor(), coefficients_);
}

Eigen::ArrayXd KrigingSystem::values(const TargetBatch& targets,
                                     const KrigingWeights& weights) const {
  Eigen::ArrayXd out = weights.factors * product({weights.whitened}, {residuals_}).col(0).array();
  for (Index k = 0; k < coefficients_.size(); ++k)
    out += targets.trend().col(k).array() * coefficients_[k];
  return out;
}

}  // namespace resampcore::core
