#include "kriging/system.hpp"

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {

std::optional<KrigingSystem> KrigingSystem::solve(const Problem& problem,
                                                  const CovarianceParameters& parameters,
                                                  double jitter, ConstVectorView values) {
  const Survey& survey = problem.survey;
  const Index n = survey.size(), p = survey.terms();
  KrigingSystem system;
  system.parameters_ = parameters;
  system.jitter_ = jitter;

  // X' and z' ride below C, and come out whitened. The rows are padded to whole cache lines.
  Matrix& rows = system.rows_ = Matrix::Zero((n + p + 8) / 8 * 8, n);
  problem.fill_correlations(parameters, parameters.partial_sill, rows);
  rows.diagonal().setConstant(parameters.partial_sill + parameters.nugget + jitter);
  if (survey.has_known_errors()) rows.diagonal() += survey.error_variance;
  rows.middleRows(n, p) = survey.trend.transpose();
  rows.row(n + p) = values.transpose();
  if (!cholesky(rows)) return std::nullopt;

  system.basis_ = rows.middleRows(n, p).transpose();
  system.gram_factor_ = product({system.basis_, true}, {system.basis_});
  if (!cholesky(system.gram_factor_)) return std::nullopt;
  whiten_rows(system.gram_factor_, system.basis_);
  system.regress(rows.row(n + p).transpose());
  system.parts_ = {2 * sum_of_logs(rows.diagonal()),
                   2 * sum_of_logs(system.gram_factor_.diagonal())};
  return system;
}

void KrigingSystem::regress(Vector whitened_values) {
  residual_ = std::move(whitened_values);
  coefficients_ = basis_.transpose() * residual_;
  residual_ -= basis_ * coefficients_;
  back_substitute(gram_factor_, coefficients_);
}

void KrigingSystem::substitute(const Vector& values) {
  Vector whitened = values;
  forward_substitute(factor(), whitened);
  regress(std::move(whitened));
}

double KrigingSystem::squares_of(Vector values) const {
  forward_substitute(factor(), values);
  const Vector along_trend = basis_.transpose() * values;
  values -= basis_ * along_trend;
  return values.squaredNorm();
}

Kriged KrigingSystem::predict(const TargetBatch& targets) const {
  const Index m = targets.size(), n = rows_.cols(), p = basis_.cols();
  Kriged out;
  out.weights = targets.weights(parameters_.partial_sill);
  TargetCorrelations correlations = targets.correlations(parameters_);
  out.whitened = std::move(correlations.with_sites);
  whiten_rows(factor(), out.whitened);

  Matrix directions(n, p + 1);
  directions.leftCols(p) = basis_;
  directions.col(p) = residual_;
  const Matrix projected =
      out.weights.matrix().asDiagonal() * product({out.whitened}, {directions});
  out.value = projected.col(p);
  for (Index k = 0; k < p; ++k) out.value += targets.trend().col(k).array() * coefficients_[k];

  Eigen::ArrayXd explained(m);
  kernels().row_products(out.whitened.data(), out.whitened.data(), m, m, n, explained.data());
  out.known_mean_variance =
      (targets.variances(correlations.own, parameters_, jitter_) - out.weights.square() * explained)
          .max(0.);
  Matrix whole = targets.whole_trend();
  out.mismatch = targets.trend();
  whiten_rows(gram_factor_, whole);
  whiten_rows(gram_factor_, out.mismatch);
  out.mismatch -= projected.leftCols(p);
  out.variance = out.known_mean_variance;
  out.lagrange = Eigen::ArrayXd::Zero(m);
  for (Index k = 0; k < p; ++k) {
    out.variance += out.mismatch.col(k).array().square();
    out.lagrange += out.mismatch.col(k).array() * whole.col(k).array();
  }
  return out;
}

KrigingSystem solve_survey(const Problem& problem, const CovarianceParameters& parameters) {
  const double jitter = problem.jitter(parameters);
  auto system = KrigingSystem::solve(problem, parameters, 0, problem.survey.residuals);
  if (!system || !(smallest_eigenvalue(system->factor()) >= jitter)) {
    system = KrigingSystem::solve(problem, parameters, jitter, problem.survey.residuals);
  }
  if (!system) {
    throw FitError(
        "the covariance matrix of the sites is not positive definite; allow a nugget, or choose a "
        "rougher covariance such as the exponential");
  }
  return *std::move(system);
}

}  // namespace resampcore
