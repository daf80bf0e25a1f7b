#include "estimation/problem.hpp"

#include <algorithm>
#include <string>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

namespace {

// Whether nothing that is given tells structure j from the one before it.
bool are_alike(const CovarianceSpec& model, std::size_t j) {
  if (model.domain == Domain::space_time || model.structures[j] != model.structures[j - 1])
    return false;
  const std::size_t size = model.weights.size() / (model.structures.size() + 1);
  const std::span weights(model.weights);
  return std::ranges::equal(weights.subspan(j * size, size), weights.subspan((j - 1) * size, size));
}

void swap_with_earlier(CovarianceParameters& parameters, std::size_t j) {
  std::swap(parameters.structures[j - 1], parameters.structures[j]);
  const std::size_t size = parameters.weights.size() / (parameters.structures.size() + 1);
  const std::span weights(parameters.weights);
  std::ranges::swap_ranges(weights.subspan(j * size, size), weights.subspan((j - 1) * size, size));
}

}  // namespace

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

Numbers Problem::probe_near(Index site, const Eigen::RowVectorXd& place, bool at_station) const {
  Numbers point(place.begin(), place.end());
  const Eigen::RowVectorXd own = survey.sites.coordinates().row(site).head(place.size());
  if (model.covariance.domain == Domain::variables) {
    point.insert(point.end(), {real(survey.variable), model.measurement_error ? kNoSample : 0});
  } else if (model.covariance.domain == Domain::space_time && at_station) {
    const double time = own[own.size() - 1];
    const double moved = time + std::copysign((place - own).norm(), point.back() - time);
    point.assign(own.begin(), own.end());
    point.back() = moved;
  } else if (model.covariance.domain == Domain::space_time) {
    point.back() = own[own.size() - 1];
  }
  return point;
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
    for (std::size_t j = k; j > 0 && are_alike(model.covariance, j); --j) {
      if (parameters.structures[j].scale < parameters.structures[j - 1].scale)
        swap_with_earlier(parameters, j);
    }
  }
  parameters.nugget = model.covariance.nugget.value_or(parameters.nugget);
  return estimate;
}

}  // namespace resampcore::core
