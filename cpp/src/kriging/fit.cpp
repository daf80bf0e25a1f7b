#include <cmath>
#include <numbers>

#include "kriging/estimation.hpp"
#include "kriging/fitted_model.hpp"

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
  constexpr Index kBatch = 168;
  check_targets(fitted_->problem, targets);
  PluginPrediction out{std::vector<double>(targets.count), std::vector<double>(targets.count)};
  Run(options).for_batches(Batches(static_cast<Index>(targets.count), kBatch), [&](Range batch) {
    fitted_->predict({fitted_->problem, targets, batch}, batch.first, out);
  });
  return out;
}

}  // namespace resampcore
