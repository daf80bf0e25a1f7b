#include "kriging/system.hpp"

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

std::optional<KrigingSystem> KrigingSystem::solve(const Problem& problem,
                                                  const CovarianceParameters& parameters,
                                                  double jitter, ConstVectorView values,
                                                  const TrendEstimate* known) {
  const Survey& survey = problem.survey;
  const Index n = survey.size(), p = survey.terms();
  KrigingSystem system;
  system.parameters_ = parameters;
  system.jitter_ = jitter;

  // X' and z' ride below C, and come out whitened. The rows are padded to whole cache lines.
  Matrix& rows = system.rows_ = Matrix::Zero((n + p + 8) / 8 * 8, n);
  problem.fill_correlations(parameters, parameters.partial_sill(), rows);
  rows.diagonal().setConstant(parameters.partial_sill() + parameters.nugget + jitter);
  if (survey.has_known_errors()) rows.diagonal() += survey.error_variance;
  rows.middleRows(n, p) = survey.trend.transpose();
  rows.row(n + p) = values.transpose();
  if (!cholesky(rows)) return std::nullopt;

  system.basis_ = rows.middleRows(n, p).transpose();
  if (known) {
    system.trend_ = *known;
    system.has_own_trend_ = false;
    system.residual_ = rows.row(n + p).transpose() - system.basis_ * known->coefficients;
    whiten_rows(known->gram_factor, system.basis_);
    return system;
  }
  system.trend_.gram_factor = product({system.basis_, true}, {system.basis_});
  if (!cholesky(system.trend_.gram_factor)) return std::nullopt;
  whiten_rows(system.trend_.gram_factor, system.basis_);
  system.regress(rows.row(n + p).transpose());
  system.parts_ = {2 * sum_of_logs(rows.diagonal()),
                   2 * sum_of_logs(system.trend_.gram_factor.diagonal())};
  return system;
}

void KrigingSystem::regress(Vector whitened_values) {
  residual_ = std::move(whitened_values);
  trend_.coefficients = basis_.transpose() * residual_;
  residual_ -= basis_ * trend_.coefficients;
  back_substitute(trend_.gram_factor, trend_.coefficients);
}

Vector KrigingSystem::squares_of(Matrix rows) const {
  whiten_rows(factor(), rows);
  multiply({product({rows}, {basis_})}, {basis_, true}, rows, -1, 1);
  Vector squares(rows.rows());
  kernels().row_products(rows.data(), rows.data(), rows.rows(), rows.rows(), rows.cols(),
                         squares.data());
  return squares;
}

Kriged KrigingSystem::predict(const TargetBatch& targets) const {
  const Index m = targets.size(), n = rows_.cols(), p = basis_.cols();
  Kriged out;
  out.weights = targets.weights(parameters_.partial_sill());
  TargetCorrelations correlations = targets.correlations(parameters_);
  out.whitened = std::move(correlations.with_sites);
  whiten_rows(factor(), out.whitened);

  Matrix directions(n, p + 1);
  directions.leftCols(p) = basis_;
  directions.col(p) = residual_;
  const Matrix projected =
      out.weights.matrix().asDiagonal() * product({out.whitened}, {directions});
  out.value = projected.col(p);
  for (Index k = 0; k < p; ++k)
    out.value += targets.trend().col(k).array() * trend_.coefficients[k];

  Eigen::ArrayXd explained(m);
  kernels().row_products(out.whitened.data(), out.whitened.data(), m, m, n, explained.data());
  out.known_mean_variance =
      (targets.variances(correlations.own, parameters_, jitter_) - out.weights.square() * explained)
          .max(0.);
  Matrix whole = targets.whole_trend();
  out.mismatch = targets.trend();
  whiten_rows(trend_.gram_factor, whole);
  whiten_rows(trend_.gram_factor, out.mismatch);
  out.mismatch -= projected.leftCols(p);
  out.variance = out.known_mean_variance;
  out.lagrange = Eigen::ArrayXd::Zero(m);
  for (Index k = 0; k < p; ++k) {
    out.variance += out.mismatch.col(k).array().square();
    out.lagrange += out.mismatch.col(k).array() * whole.col(k).array();
  }
  return out;
}

void throw_not_positive_definite() {
  throw FitError(
      "the covariance matrix of the sites is not positive definite; allow a nugget, or choose a "
      "rougher covariance such as the exponential. A correlation function of your own may not be "
      "valid in this dimension");
}

KrigingSystem solve_survey(const Problem& problem, const CovarianceParameters& parameters) {
  const double jitter = problem.jitter(parameters);
  auto system = KrigingSystem::solve(problem, parameters, 0, problem.survey.residuals);
  if (!system || !(smallest_eigenvalue(system->factor()) >= jitter)) {
    system = KrigingSystem::solve(problem, parameters, jitter, problem.survey.residuals);
  }
  if (!system) throw_not_positive_definite();
  return *std::move(system);
}

}  // namespace resampcore::core
