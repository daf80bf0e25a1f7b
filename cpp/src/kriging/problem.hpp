#pragma once

#include <optional>

#include "kriging/parameter_space.hpp"

namespace resampcore::core {

// The parts of a Gaussian likelihood that depend on the covariance C.
struct LikelihoodParts {
  double log_determinant = 0;       // of C
  double log_gram_determinant = 0;  // of X' C^-1 X
};

// A survey with its model: all that a fit and its replicates have in common.
class Problem {
 public:
  Problem(const KrigingData& data, const KrigingModel& kriging_model);
  // The same model at some of the sites.
  Problem(const Problem& whole, std::span<const int> sites);

  Correlation correlation(const CovarianceParameters& parameters, Index evaluations) const {
    return family_->at(parameters, evaluations);
  }
  bool isotropic() const { return is_isotropic(model.covariance); }
  // Fills the lower triangle with weight * R, but for the diagonal.
  void fill_correlations(const CovarianceParameters& parameters, double weight, Matrix& out) const;
  // What a search adds to the diagonal.
  double jitter(const CovarianceParameters& parameters) const {
    return kJitter * parameters.partial_sill() + noise_jitter();
  }
  // The part of it that keeps the noise of a sample without error above zero.
  double noise_jitter() const { return survey.has_known_errors() ? kJitter : 0; }

  double degrees_of_freedom() const;
  // The best multiplier of the variances, given the generalised residual sum of squares.
  double multiplier(double squares) const {
    return space.profiled() ? squares / degrees_of_freedom() : 1;
  }
  // -2 log likelihood at that multiplier, less a constant, is the sum of these two.
  double deviance_of_covariance(const LikelihoodParts& parts) const;
  void to_deviance_of_squares(std::span<double> squares) const;

  // An estimate in the user's units, with the given parameters as they were given.
  CovarianceEstimate to_user(const Place& x, double variance_multiplier) const;

  const KrigingModel model;

 private:
  std::shared_ptr<const CorrelationFamily> family_;

 public:
  const Survey survey;
  const ParameterSpace space;
};

}  // namespace resampcore::core
