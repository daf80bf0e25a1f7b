#include "estimation/solved_survey.hpp"

namespace resampcore::core {

SolvedSurvey::SolvedSurvey(const Observations& data, const KrigingModel& model,
                           const CovarianceParameters& in_user_units)
    : problem(data, model),
      has_local_trends(data.approximation && data.approximation->local),
      covariance{&problem.kernels,
                 with_variances_times(in_user_units, 1 / square(problem.survey.unit))} {}

void SolvedSurvey::summarise(std::optional<Regression> found) {
  if (!found) throw_not_positive_definite();
  regression = *std::move(found);
  trend = regression.trend();
}

Innovations SolvedSurvey::innovations(const BootstrapOptions& options, const Run& run) const {
  if (options.draw != Draw::semiparametric) return Innovations(options.key);
  const Vector residuals = problem.survey.residuals - problem.survey.trend * trend.coefficients;
  return {options.key, solver().whiten(residuals.transpose(), run).transpose()};
}

KrigingWeights SolvedSurvey::predict_into(const TargetBatch& targets, const KrigingSystem& system,
                                          Index first, PluginPrediction& out) const {
  KrigingWeights weights = system.solver().weights(targets);
  const Eigen::ArrayXd values = system.values(targets, weights);
  const Vector baseline = targets.baseline(system.survey());
  const double unit = problem.survey.unit;
  for (Index row = 0; row < targets.size(); ++row) {
    out.value[first + row] = baseline[row] + unit * values[row];
    out.standard_error[first + row] = unit * std::sqrt(weights.variance[row]);
    out.known_mean_variance[first + row] = unit * unit * weights.known_mean_variance[row];
    out.lagrange[first + row] = unit * unit * weights.lagrange[row];
    out.borrowed_trend[first + row] = has_local_trends && !system.estimates_trend();
  }
  return weights;
}

}  // namespace resampcore::core
