#include <cmath>
#include <numbers>

#include "kriging/estimation.hpp"
#include "kriging/fitted_model.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {

CovarianceEstimate estimate_covariance(const KrigingData& data, const KrigingModel& model,
                                       const RunOptions& options) {
  const Run run(options);
  std::optional<Problem> prepared;
  run.part(0, 0).serial([&] { prepared.emplace(data, model); });
  const Problem& problem = *prepared;
  Estimate best;
  if (!problem.space.is_fixed()) {
    const Matrix values = problem.survey.residuals;
    best = estimate_exactly(problem, *make_criterion(problem, values, run.part(0, 0)), 1, run)[0];
  }
  return problem.to_user(best.x, best.multiplier);
}

Kriged FittedModel::predict(const TargetBatch& targets, Index first, PluginPrediction& out) const {
  Kriged kriged = system.predict(targets);
  const double unit = problem.survey.unit;
  for (Index row = 0; row < targets.size(); ++row) {
    out.value[first + row] = targets.baseline()[row] + unit * kriged.value[row];
    out.standard_error[first + row] = unit * std::sqrt(kriged.variance[row]);
    out.known_mean_variance[first + row] = unit * unit * kriged.known_mean_variance[row];
    out.lagrange[first + row] = unit * unit * kriged.lagrange[row];
  }
  return kriged;
}

KrigingFit::KrigingFit(const KrigingData& data, const KrigingModel& model,
                       const CovarianceParameters& parameters, const RunOptions& options) {
  Run(options).serial(
      [&] { fitted_ = std::make_shared<const FittedModel>(data, model, parameters); });
}

std::vector<double> KrigingFit::coefficients() const {
  const Survey& survey = fitted_->problem.survey;
  const Vector coefficients = survey.offset + survey.unit * fitted_->system.coefficients();
  return {coefficients.begin(), coefficients.end()};
}

double KrigingFit::log_likelihood() const {
  const Problem& problem = fitted_->problem;
  const double unit = problem.survey.unit;
  return -(problem.deviance_of_covariance(fitted_->system.likelihood_parts()) +
           fitted_->system.squares() +
           problem.degrees_of_freedom() * std::log(2 * std::numbers::pi * unit * unit)) /
         2;
}

double KrigingFit::jitter() const {
  const double unit = fitted_->problem.survey.unit;
  return fitted_->system.jitter() * unit * unit;
}

PluginPrediction KrigingFit::predict(const Targets& targets, const RunOptions& options) const {
  // Small enough for a batch's covariances to stay in the second-level cache, and an odd number of
  // cache lines, so that its columns do not compete for the same ones.
  constexpr Index kPoints = 168, kBlocks = 8;
  check_targets(fitted_->problem, targets);
  PluginPrediction out = plugin_columns(targets.count);
  const Batches batches(static_cast<Index>(targets.count),
                        targets.blocks.empty() ? kPoints : kBlocks);
  Run(options).for_batches(batches, [&](Range batch) {
    fitted_->predict({fitted_->problem, targets, batch}, batch.first, out);
  });
  return out;
}

ErrorCovariance KrigingFit::error_covariance(const Targets& points,
                                             const RunOptions& options) const {
  const Problem& problem = fitted_->problem;
  check_targets(problem, points);
  if (points.coordinates.empty() || !points.off_sites) {
    throw InputError("an error covariance needs points that are off the sites");
  }
  const Index m = static_cast<Index>(points.count);
  ErrorCovariance out{std::vector<double>(m * m), std::vector<double>(m * m)};
  Run(options).serial([&] {
    const TargetBatch batch(problem, points, {0, m});
    const Kriged kriged = fitted_->system.predict(batch);
    const CovarianceParameters& parameters = fitted_->system.parameters();
    const Correlation function = problem.correlation(parameters.shape, m * m);
    const Matrix& places = batch.coordinates();
    Eigen::Map<Matrix> known_mean(out.known_mean.data(), m, m), trend(out.trend.data(), m, m);
    for (Index j = 0; j < m; ++j) {
      const Vector place = places.row(j);
      function.evaluate({places.data(), m, m, places.cols()}, place.data(), parameters.scale,
                        &known_mean(0, j));
    }
    const double sill = parameters.partial_sill, square = std::pow(problem.survey.unit, 2);
    multiply({kriged.whitened}, {kriged.whitened, true}, known_mean, -square * sill * sill,
             square * sill);
    multiply({kriged.mismatch}, {kriged.mismatch, true}, trend, square);
  });
  return out;
}

double KrigingFit::residual_squares(std::span<const double> values) const {
  const Survey& survey = fitted_->problem.survey;
  if (std::ssize(values) != survey.size()) throw InputError("each site needs one value");
  const Vector centred = as_rows(values, survey.size(), 1).array() - survey.known_mean;
  return fitted_->system.squares_of(centred / survey.unit);
}

}  // namespace resampcore
