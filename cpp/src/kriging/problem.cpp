#include "kriging/problem.hpp"

#include <algorithm>
#include <string>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

Problem::Problem(const KrigingData& data, const KrigingModel& kriging_model)
    : model(kriging_model),
      family_(std::make_shared<const CorrelationFamily>(model.covariance)),
      survey(data, model.covariance),
      space(survey, model) {
  check_dimension(model.covariance, data.dimension);
  if (model.estimator == Estimator::wls && survey.neighbours.size() > 0 && !space.is_fixed()) {
    throw InputError("with neighbours, a covariance is estimated by likelihood, not by WLS");
  }
}

Problem::Problem(const Problem& whole, std::span<const int> sites)
    : model(whole.model), family_(whole.family_), survey(whole.survey, sites), space(whole.space) {}

void Problem::fill_correlations(const CovarianceParameters& parameters, double weight,
                                Matrix& out) const {
  const Index n = survey.size();
  const Correlation function = correlation(parameters, n * (n - 1) / 2);
  const bool by_distance = isotropic();
  for (Index j = 0; j + 1 < n; ++j) {
    if (j % 256 == 255) checkpoint();
    auto column = out.col(j).segment(j + 1, n - j - 1);
    if (by_distance) {
      function.evaluate(survey.sites.distances_after(j), column.size(), column.data());
    } else {
      const Matrix& sites = survey.sites.coordinates();
      function.evaluate({&sites(j + 1, 0), n, column.size(), sites.cols()},
                        survey.sites.place(j).data(), column.data());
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

CovarianceEstimate Problem::to_user(const Place& x, double variance_multiplier) const {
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
