#include "estimation/mean_error.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {

MeanError::MeanError(const SolvedSurvey& fitted, const Targets& points, Column shares)
    : fitted_(fitted), of_trend_(Vector::Zero(fitted.problem.survey.terms())) {
  std::map<int, double> of_sites;
  const Batches batches(std::ssize(shares), kPointsABatch);
  for (Index k = 0; k < batches.size(); ++k) {
    fitted.for_systems(points, batches[k],
                       [&](Range rows, const TargetBatch& batch, const KrigingSystem& system) {
                         add(batch, system, Vector::Map(&shares[rows.first], rows.count), of_sites);
                       });
  }
  const Survey& survey = fitted.problem.survey;
  for (const auto& [site, weight] : of_sites) {
    for (const double coordinate : survey.sites.coordinates().row(site))
      points_.push_back(coordinate);
    factors_.push_back(-weight);
    site_squares_ += square(weight);
    if (survey.has_known_errors()) known_errors_ += square(weight) * survey.error_variance[site];
  }
}

void MeanError::add(const TargetBatch& batch, const KrigingSystem& system, const Vector& shares,
                    std::map<int, double>& of_sites) {
  const DenseSolver& solver = system.solver();
  const KrigingWeights weights = solver.weights(batch);
  const Vector in_field = shares.cwiseProduct(batch.in_field());
  for (Index row = 0; row < batch.size(); ++row) {
    // A target on a site is its datum, which leaves only any known error of that.
    if (batch.in_field()[row] == 0) known_errors_ += square(shares[row]) * weights.variance[row];
    if (in_field[row] == 0) continue;
    for (const double coordinate : batch.coordinates().row(row)) points_.push_back(coordinate);
    factors_.push_back(in_field[row]);
    target_squares_ += square(in_field[row]);
  }
  Vector summed = product({weights.whitened, true}, {Vector(in_field.array() * weights.factors)});
  const Vector mismatch = product({weights.mismatch, true}, {in_field});
  if (system.estimates_trend()) {
    multiply({solver.basis()}, {mismatch}, summed, 1, 1);
  } else {
    of_trend_ += mismatch;
  }
  back_substitute(solver.factor(), summed);
  for (Index j = 0; j < summed.size() && !in_field.isZero(0); ++j)
    of_sites[system.survey().in_whole(j)] += summed[j];
}

double MeanError::variance(const CovarianceParameters& parameters) const {
  const Problem& problem = fitted_.problem;
  if (factors_.empty()) return known_errors_;
  const double squares = site_squares_ + (problem.model.measurement_error ? 0 : target_squares_);
  const auto kernel = problem.kernels.covariance(parameters, std::ssize(factors_));
  const double of_field =
      kernel->variance_of_sum({points_, points_.size() / factors_.size()}, factors_);
  return std::max(of_field, 0.) + parameters.nugget * squares + known_errors_ +
         of_trend_.squaredNorm();
}

}  // namespace resampcore::core
