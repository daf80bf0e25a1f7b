#include <algorithm>
#include <cmath>
#include <numbers>

#include "estimation/censoring/propagation.hpp"
#include "estimation/solved_survey.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

GaussianFit::GaussianFit(const Observations& data, const KrigingModel& model,
                         const CovarianceParameters& parameters, const Run& run) {
  std::shared_ptr<const StandIns> stand_ins;
  if (data.is_censored()) stand_ins = std::make_shared<StandIns>(data, model, parameters, run);
  const auto solved = (data.approximation ? solve_by_neighbours : solve_densely)(
      stand_ins ? data.as_measured(stand_ins->values, stand_ins->error_variance) : data, model,
      parameters, run);
  solved->stand_ins = std::move(stand_ins);
  solved_ = solved;
}

Numbers GaussianFit::values() const {
  const Vector& values = solved_->problem.survey.values;
  return {values.begin(), values.end()};
}

Numbers GaussianFit::error_variance() const {
  const Survey& survey = solved_->problem.survey;
  if (!survey.has_known_errors()) return Numbers(survey.size());
  return mapped(entries(survey.error_variance),
                [&](double variance) { return square(survey.unit) * variance; });
}

std::vector<double> GaussianFit::coefficients() const {
  const Survey& survey = solved_->problem.survey;
  const Vector coefficients = survey.offset + survey.unit * solved_->trend.coefficients;
  return {coefficients.begin(), coefficients.end()};
}

std::vector<double> GaussianFit::coefficient_covariance() const {
  const Survey& survey = solved_->problem.survey;
  Matrix root = survey.unit * Matrix::Identity(survey.terms(), survey.terms());
  whiten_rows(solved_->trend.gram_factor, root);
  const Matrix covariance = product({root}, {root, true});
  return {covariance.data(), covariance.data() + covariance.size()};
}

double GaussianFit::log_likelihood() const {
  const Problem& problem = solved_->problem;
  const double unit = problem.survey.unit;
  const double deviance =
      problem.deviance_of_covariance(solved_->regression.log_determinants) +
      solved_->regression.squares[0] +
      problem.degrees_of_freedom() * std::log(2 * std::numbers::pi * unit * unit);
  return -deviance / 2 + (solved_->stand_ins ? solved_->stand_ins->added_log_likelihood : 0);
}

double GaussianFit::jitter() const {
  const double unit = solved_->problem.survey.unit;
  return solved_->covariance.jitter * unit * unit;
}

PluginPrediction GaussianFit::predict(const Targets& targets, const Run& run) const {
  constexpr Index kBlocks = 8;
  check_targets(solved_->problem.survey, targets);
  PluginPrediction out = plugin_columns(targets.count);
  const Batches batches(static_cast<Index>(targets.count),
                        targets.blocks.empty() ? kPointsABatch : kBlocks);
  run.for_batches(batches, [&](Range batch) {
    solved_->for_systems(targets, batch,
                         [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
                           solved_->predict_into(some, system, rows.first, out);
                         });
  });
  return out;
}

ErrorCovariance GaussianFit::error_covariance(const Targets& points, const Run& run) const {
  const Problem& problem = solved_->problem;
  check_targets(problem.survey, points);
  if (points.coordinates.empty() || !points.off_sites) {
    throw InputError("an error covariance needs points that are off the sites");
  }
  const Index m = static_cast<Index>(points.count);
  ErrorCovariance out{std::vector<double>(m * m), std::vector<double>(m * m), {}};
  const auto fill = [&](Range rows, const TargetBatch& batch, const KrigingSystem& system) {
    if (rows.count < m) throw InputError("an error covariance needs points of one neighbourhood");
    const KrigingWeights weights = system.solver().weights(batch);
    const CovarianceParameters& parameters = solved_->covariance.parameters;
    const auto kernel = solved_->covariance.correlation(m * m);
    const Matrix& places = batch.coordinates();
    Eigen::Map<Matrix> known_mean(out.known_mean.data(), m, m), trend(out.trend.data(), m, m);
    for (Index j = 0; j < m; ++j) {
      const Vector place = places.row(j);
      kernel->evaluate({places.data(), m, m, places.cols()}, place.data(), &known_mean(0, j));
    }
    const double sill = parameters.partial_sill(), square = std::pow(problem.survey.unit, 2);
    multiply({weights.whitened}, {weights.whitened, true}, known_mean, -square * sill * sill,
             square * sill);
    multiply({weights.mismatch}, {weights.mismatch, true}, trend, square);
    const Matrix gram_factor = system.solver().gram_factor().triangularView<Eigen::Lower>();
    const Matrix loadings = product({gram_factor}, {weights.mismatch, true});
    out.trend_loadings.assign(loadings.data(), loadings.data() + loadings.size());
  };
  run.serial([&] { solved_->for_systems(points, {0, m}, fill); });
  return out;
}

double GaussianFit::residual_squares(std::span<const double> values, const Run& run) const {
  const Survey& survey = solved_->problem.survey;
  if (std::ssize(values) != survey.size()) throw InputError("each site needs one value");
  const Vector centred = as_rows(values, survey.size(), 1).array() - survey.known_mean;
  // Without their least-squares trend, large values lose no digits in the sums.
  const Vector offset = survey.trend.transpose() * centred;
  const Vector residuals = (centred - survey.trend * offset) / survey.unit;
  const auto found = solved_->solver().regress(residuals.transpose(), run);
  if (!found) throw_not_positive_definite();
  return found->squares[0];
}

Numbers GaussianFit::krige_samples(const Targets& targets, Table samples, const Run& run) const {
  const Survey& survey = solved_->problem.survey;
  check_targets(survey, targets);
  if (std::cmp_not_equal(samples.rows(), survey.size()) || !targets.off_sites)
    throw InputError("each site needs a row of samples, and the targets must be off the sites");
  const auto count = static_cast<Index>(samples.columns());
  Matrix residuals = as_rows(samples, survey.size(), count).transpose();
  const auto found = solved_->solver().regress(residuals, run.part(0, 0));
  if (!found) throw_not_positive_definite();
  Matrix coefficients = found->projections.transpose();
  for (auto column : coefficients.colwise()) {
    Vector solved = column;
    back_substitute(found->gram_factor, solved);
    column = solved;
  }
  multiply({coefficients, true}, {survey.trend, true}, residuals, -1, 1);
  const KrigingSystem* whole = solved_->whole_system();
  if (whole) residuals = whole->solver().whiten(residuals, run.part(0, 0));

  Numbers out(targets.count * count);
  const auto krige = [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
    const DenseSolver& solver = system.solver();
    KrigingWeights weights = solver.weights(some);
    weights.whitened.array().colwise() *= weights.factors;
    if (system.estimates_trend())
      multiply({weights.mismatch}, {solver.basis(), true}, weights.whitened, 1, 1);
    const Matrix local =
        whole ? Matrix() : solver.whiten(residuals(Eigen::all, system.survey().chosen), run);
    Eigen::Map<Matrix> values(&out[rows.first * count], count, rows.count);
    multiply({whole ? residuals : local}, {weights.whitened, true}, values);
    multiply({coefficients, true}, {some.trend(), true}, values, 1, 1);
  };
  run.for_batches(Batches(static_cast<Index>(targets.count), kPointsABatch),
                  [&](Range batch) { solved_->for_systems(targets, batch, krige); });
  return out;
}

bool GaussianFit::has_neighbours() const { return solved_->problem.survey.has_neighbours(); }

Neighbourhood GaussianFit::around_block(Column centroid, Table cells) const {
  return solved_->around_block(centroid, cells);
}

HeldOut GaussianFit::held_out(std::span<const int> folds, const Run& run) const {
  const Index n = solved_->problem.survey.size();
  if (std::ssize(folds) != n || std::ranges::min(folds) < -1 || std::ranges::max(folds) >= n ||
      std::ranges::min(folds) == std::ranges::max(folds)) {
    throw InputError("each site needs the number of its fold, and there must be several");
  }
  return solved_->held_out(folds, run);
}

}  // namespace resampcore::core
