#include "kriging/problem.hpp"

#include <algorithm>
#include <limits>
#include <string>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {

Problem::Problem(const KrigingData& data, const KrigingModel& kriging_model)
    : model(kriging_model), survey(data, model.covariance), space(survey, model) {
  const CovarianceSpec& spec = model.covariance;
  if (spec.family == Family::separable && data.dimension != 2) {
    throw InputError("the separable covariance needs two coordinates, but the data have " +
                     std::to_string(data.dimension) +
                     "; use an isotropic one, such as the exponential");
  }
  if (spec.shape || !has_shape(spec.family)) {
    fixed_correlation_.emplace(spec.family, spec.shape.value_or(0),
                               std::numeric_limits<Index>::max());
  }
}

Correlation Problem::correlation(double shape, Index evaluations) const {
  if (fixed_correlation_) return *fixed_correlation_;
  return {model.covariance.family, shape, evaluations};
}

void Problem::fill_correlations(const CovarianceParameters& parameters, double weight,
                                Matrix& out) const {
  const Index n = survey.size();
  const Correlation function = correlation(parameters.shape, n * (n - 1) / 2);
  for (Index j = 0; j + 1 < n; ++j) {
    if (j % 256 == 255) checkpoint();
    auto column = out.col(j).segment(j + 1, n - j - 1);
    if (function.isotropic()) {
      function.evaluate(survey.sites.distances_after(j), column.size(), parameters.scale,
                        column.data());
    } else {
      const Matrix& sites = survey.sites.coordinates();
      function.evaluate({&sites(j + 1, 0), n, column.size(), sites.cols()},
                        survey.sites.place(j).data(), parameters.scale, column.data());
    }
    if (weight != 1) column *= weight;
  }
}

double Problem::degrees_of_freedom() const {
  const Index lost = model.estimator == Estimator::reml ? survey.terms() : 0;
  return static_cast<double>(survey.size() - lost);
}

double Problem::deviance_of_covariance(const LikelihoodParts& parts) const {
  return parts.log_determinant +
         (model.estimator == Estimator::reml ? parts.log_gram_determinant : 0);
}

void Problem::to_deviance_of_squares(std::span<double> squares) const {
  if (!space.profiled()) return;
  for (double& entry : squares) entry = std::max(entry, 1e-300);
  kernels().log(squares.data(), std::ssize(squares), squares.data());
  const double weight = degrees_of_freedom();
  for (double& entry : squares) entry *= weight;
}

CovarianceEstimate Problem::to_user(const Point& x, double variance_multiplier) const {
  CovarianceEstimate estimate = space.describe(x, variance_multiplier * survey.unit * survey.unit);
  CovarianceParameters& parameters = estimate.parameters;
  parameters.partial_sill = model.covariance.partial_sill.value_or(parameters.partial_sill);
  parameters.nugget = model.covariance.nugget.value_or(parameters.nugget);
  return estimate;
}

}  // namespace resampcore
