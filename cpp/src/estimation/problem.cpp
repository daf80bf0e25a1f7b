#include "estimation/problem.hpp"

#include <algorithm>
#include <string>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

Problem::Problem(const Observations& data, const KrigingModel& kriging_model)
    : model(kriging_model),
      kernels(model.covariance),
      survey(data, given_variance(model.covariance)),
      space(survey, model) {
  check_dimension(model.covariance, data.points.columns());
  if (model.estimator == Estimator::wls && survey.has_neighbours() && !space.is_fixed()) {
    throw InputError("with neighbours, a covariance is estimated by likelihood, not by WLS");
  }
}

double Problem::degrees_of_freedom() const {
  const Index lost = model.estimator == Estimator::reml ? survey.terms() : 0;
  return static_cast<double>(survey.size() - lost);
}

double Problem::deviance_of_covariance(const LogDeterminants& logs) const {
  return logs.of_covariance + (model.estimator == Estimator::reml ? logs.of_gram : 0);
}

void Problem::to_deviance_of_squares(std::span<double> squares) const {
  if (!space.profiled()) return;
  for (double& entry : squares) entry = std::max(entry, 1e-300);
  core::kernels().log(squares.data(), std::ssize(squares), squares.data());
  const double weight = degrees_of_freedom();
  for (double& entry : squares) entry *= weight;
}

CovarianceEstimate Problem::to_user(const ParameterPoint& x, double variance_multiplier) const {
  CovarianceEstimate estimate = space.describe(x, variance_multiplier * survey.unit * survey.unit);
  CovarianceParameters& parameters = estimate.parameters;
  const std::vector<StructureSpec>& specs = model.covariance.structures;
  for (std::size_t k = 0; k < specs.size(); ++k) {
    Structure& structure = parameters.structures[k];
    structure.partial_sill = specs[k].partial_sill.value_or(structure.partial_sill);
    // Structures that nothing else tells apart go by scale, so that replicates name them alike.
    for (std::size_t j = k; j > 0 && specs[j] == specs[j - 1]; --j) {
      Structure &earlier = parameters.structures[j - 1], &later = parameters.structures[j];
      if (later.scale < earlier.scale) std::swap(earlier, later);
    }
  }
  parameters.nugget = model.covariance.nugget.value_or(parameters.nugget);
  return estimate;
}

}  // namespace resampcore::core
