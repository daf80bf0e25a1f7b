#include <algorithm>
#include <cmath>
#include <numbers>

#include "kriging/estimation.hpp"
#include "kriging/fitted_model.hpp"
#include "kriging/vecchia.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

CovarianceEstimate estimate_covariance(const KrigingData& data, const KrigingModel& model,
                                       const Run& run) {
  std::optional<Problem> prepared;
  run.part(0, 0).serial([&] { prepared.emplace(data, model); });
  const Problem& problem = *prepared;
  Estimate best;
  if (!problem.space.is_fixed()) {
    const Matrix values = problem.survey.residuals;
    const auto criterion = data.neighbours.empty()
                               ? dense_criterion(problem, values, run.part(0, 0))
                               : vecchia_criterion(problem, values.transpose(), run);
    best = estimate_exactly(problem, *criterion, 1, run)[0];
    check_estimate(best);
  }
  return problem.to_user(best.x, best.multiplier);
}

Kriged predict_into(const TargetBatch& targets, const KrigingSystem& system, Index first,
                    PluginPrediction& out) {
  Kriged kriged = system.predict(targets);
  const double unit = targets.problem().survey.unit;
  const bool borrowed = targets.problem().model.local_trend && !system.has_own_trend();
  for (Index row = 0; row < targets.size(); ++row) {
    out.value[first + row] = targets.baseline()[row] + unit * kriged.value[row];
    out.standard_error[first + row] = unit * std::sqrt(kriged.variance[row]);
    out.known_mean_variance[first + row] = unit * unit * kriged.known_mean_variance[row];
    out.lagrange[first + row] = unit * unit * kriged.lagrange[row];
    out.borrowed_trend[first + row] = borrowed;
  }
  return kriged;
}

KrigingFit::KrigingFit(const KrigingData& data, const KrigingModel& model,
                       const CovarianceParameters& parameters, const Run& run)
    : fitted_((data.neighbours.empty() ? dense_model : local_model)(data, model, parameters, run)) {
}

std::vector<double> KrigingFit::coefficients() const {
  const Survey& survey = fitted_->problem.survey;
  const Vector coefficients = survey.offset + survey.unit * fitted_->trend.coefficients;
  return {coefficients.begin(), coefficients.end()};
}

std::vector<double> KrigingFit::coefficient_covariance() const {
  const Survey& survey = fitted_->problem.survey;
  Matrix root = survey.unit * Matrix::Identity(survey.terms(), survey.terms());
  whiten_rows(fitted_->trend.gram_factor, root);
  const Matrix covariance = product({root}, {root, true});
  return {covariance.data(), covariance.data() + covariance.size()};
}

double KrigingFit::log_likelihood() const {
  const Problem& problem = fitted_->problem;
  const double unit = problem.survey.unit;
  return -(problem.deviance_of_covariance(fitted_->likelihood_parts) + fitted_->squares +
           problem.degrees_of_freedom() * std::log(2 * std::numbers::pi * unit * unit)) /
         2;
}

double KrigingFit::jitter() const {
  const double unit = fitted_->problem.survey.unit;
  return fitted_->jitter * unit * unit;
}

PluginPrediction KrigingFit::predict(const Targets& targets, const Run& run) const {
  // Small enough for a batch's covariances to stay in the second-level cache, and an odd number of
  // cache lines, so that its columns do not compete for the same ones.
  constexpr Index kPoints = 168, kBlocks = 8;
  check_targets(fitted_->problem, targets);
  PluginPrediction out = plugin_columns(targets.count);
  const Batches batches(static_cast<Index>(targets.count),
                        targets.blocks.empty() ? kPoints : kBlocks);
  run.for_batches(batches, [&](Range batch) {
    fitted_->for_systems(targets, batch,
                         [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
                           predict_into(some, system, rows.first, out);
                         });
  });
  return out;
}

ErrorCovariance KrigingFit::error_covariance(const Targets& points, const Run& run) const {
  const Problem& problem = fitted_->problem;
  check_targets(problem, points);
  if (points.coordinates.empty() || !points.off_sites) {
    throw InputError("an error covariance needs points that are off the sites");
  }
  const Index m = static_cast<Index>(points.count);
  ErrorCovariance out{std::vector<double>(m * m), std::vector<double>(m * m), {}};
  const auto fill = [&](Range rows, const TargetBatch& batch, const KrigingSystem& system) {
    if (rows.count < m) throw InputError("an error covariance needs points of one neighbourhood");
    const Kriged kriged = system.predict(batch);
    const CovarianceParameters& parameters = fitted_->parameters;
    const Correlation function = problem.correlation(parameters, m * m);
    const Matrix& places = batch.coordinates();
    Eigen::Map<Matrix> known_mean(out.known_mean.data(), m, m), trend(out.trend.data(), m, m);
    for (Index j = 0; j < m; ++j) {
      const Vector place = places.row(j);
      function.evaluate({places.data(), m, m, places.cols()}, place.data(), &known_mean(0, j));
    }
    const double sill = parameters.partial_sill(), square = std::pow(problem.survey.unit, 2);
    multiply({kriged.whitened}, {kriged.whitened, true}, known_mean, -square * sill * sill,
             square * sill);
    multiply({kriged.mismatch}, {kriged.mismatch, true}, trend, square);
    const Matrix gram_factor = system.trend().gram_factor.triangularView<Eigen::Lower>();
    const Matrix loadings = product({gram_factor}, {kriged.mismatch, true});
    out.trend_loadings.assign(loadings.data(), loadings.data() + loadings.size());
  };
  run.serial([&] { fitted_->for_systems(points, {0, m}, fill); });
  return out;
}

double KrigingFit::residual_squares(std::span<const double> values, const Run& run) const {
  const Survey& survey = fitted_->problem.survey;
  if (std::ssize(values) != survey.size()) throw InputError("each site needs one value");
  const Vector centred = as_rows(values, survey.size(), 1).array() - survey.known_mean;
  return fitted_->squares_of(centred / survey.unit, run);
}

HeldOut KrigingFit::held_out(std::span<const int> folds, const Run& run) const {
  const Index n = fitted_->problem.survey.size();
  if (std::ssize(folds) != n || std::ranges::min(folds) < 0 || std::ranges::max(folds) >= n) {
    throw InputError("each site needs the number of its fold");
  }
  return fitted_->held_out(folds, run);
}

}  // namespace resampcore::core
