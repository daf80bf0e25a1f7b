#include "predictive/plausible.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "base/distributions.hpp"
#include "optimize/importance.hpp"
#include "predictive/calibration.hpp"
#include "predictive/target_loop.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMostCovariances = 64, kVariances = 12;  // under each correlation

// With more sites an evaluation costs more, and the likelihood is nearer to a normal one.
Index evaluations_for(Index sites) { return sites <= 150 ? 480 : sites <= 1000 ? 192 : 60; }

double residual_freedom(const Problem& problem) {
  return static_cast<double>(problem.survey.size() - problem.survey.terms());
}

// The restricted one, whatever the estimator was. It integrates out the trend's coefficients, and a
// multiplier of the variances under a prior that is flat in its log.
Criterion::Value deviance_at(const SolvedSurvey& fitted, const ParameterPoint& x, const Run& run) {
  const Problem& problem = fitted.problem;
  const auto found =
      regress(problem.survey, problem.covariance_at(x), problem.survey.residuals.transpose(), run);
  if (!found) return {std::numeric_limits<double>::infinity(), 1};
  const double squares = found->squares[0];
  const double determinants =
      found->log_determinants.of_covariance + found->log_determinants.of_gram;
  if (!problem.space.profiled()) return {determinants + squares, 1};
  const double freedom = residual_freedom(problem);
  return {determinants + freedom * std::log(std::max(squares, 1e-300)), squares / freedom};
}

// Roots of freedom / chi-square, stratified in each row, by Wilson and Hilferty's cube root.
Matrix deviation_factors(Index rows, double freedom) {
  const double variance = 2 / (9 * freedom);
  return Matrix::NullaryExpr(rows, kVariances, [&](Index k, Index j) {
    const double z = normal_quantile((static_cast<double>(j) + halton(k, 1)[0]) / kVariances);
    return std::pow(std::max(1 - variance + z * std::sqrt(variance), 0.1), -1.5);
  });
}

}  // namespace

PlausibleCovariances::PlausibleCovariances(const SolvedSurvey& fitted, const Run& run)
    : fitted_(fitted),
      survey_(fitted.replicate({.n_resamples = 1, .draw = Draw::conditional}, run.part(0, 0))) {
  const Problem& problem = fitted.problem;
  const ParameterSpace& space = problem.space;
  const Index evaluations = evaluations_for(problem.survey.size()),
              count = std::min(evaluations / 3, kMostCovariances);
  const Objective deviance = [&](const ParameterPoint& x) {
    return deviance_at(fitted, x, run).value - 2 * space.log_prior(x);
  };
  const std::vector<ParameterPoint> points =
      sample_points(deviance, space.encode(fitted.covariance.parameters), space.extent(),
                    evaluations, count, run.part(0, 0.8));
  std::vector<Estimate> estimates(count);
  run.part(0.8, 1).for_each(count, [&](Index k) {
    estimates[k] = {points[k],
                    space.profiled() ? deviance_at(fitted, points[k], run).multiplier : 1};
  });
  kriged_ =
      exact_refits(*survey_, std::move(estimates), run.part(1, 1), std::vector<Index>(count, 0));
  deviations_ = space.profiled() ? deviation_factors(count, residual_freedom(problem))
                                 : Matrix::Ones(count, 1);
}

RefitPredictions PlausibleCovariances::predict(const TargetBatch& targets,
                                               const KrigingSystem& system, double stretch,
                                               const Run& run) const {
  RefitPredictions each = kriged_->predict(targets, system, false, run);
  const Vector centre = each.value.rowwise().mean();
  each.value = (stretch * (each.value.colwise() - centre)).colwise() + centre;
  const Index repeats = deviations_.cols();
  RefitPredictions out{each.value.replicate(1, repeats), each.standard_error.replicate(1, repeats)};
  out.standard_error *= deviations_.reshaped().asDiagonal();
  return out;
}

CalibratedPrediction PlausibleCovariances::calibrate(const Targets& targets, const Level& interval,
                                                     const Run& run) const {
  const Survey& survey = fitted_.problem.survey;
  // A kriging variance is concave in the covariance, so its mean over those that fit is too low, by
  // about the variance between their predictions. That one therefore counts twice. A coefficient's
  // variance is convex in the range instead.
  const double stretch = targets.have_a_place() ? std::numbers::sqrt2 : 1;
  CalibratedPrediction out = calibrated_columns(targets.count);
  std::ranges::fill(out.is_mixture, 1);
  const auto calibrate_batch = [&](Range batch, const Run& part) {
    CalibrationInput input{{}, {}, {}, Eigen::ArrayXd(batch.count)};
    const auto add = [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
      KrigingWeights weights;
      Eigen::ArrayXd values;
      part.part(0, 0).serial([&] {
        weights = fitted_.predict_into(some, system, rows.first, out.plugin);
        values = system.values(some, weights);
      });
      RefitPredictions each = predict(some, system, stretch, part);
      each.value = (-each.value).colwise() + values.matrix();
      gather(each.value, rows, batch, input.error);
      gather(each.standard_error, rows, batch, input.spread);
      input.plugin_error.segment(rows.first - batch.first, rows.count) = weights.variance.sqrt();
    };
    fitted_.for_systems(targets, batch, add);
    part.part(1, 1).serial(
        [&] { calibrate_mixture(std::move(input), interval, survey.unit, batch.first, out); });
  };
  // Below some hundreds of sites, a factorisation costs less than a batch of targets does.
  const bool factorises = kriged_->factorises() && survey.size() > 300;
  for_targets(survey, targets, deviations_.size(), factorises, run, calibrate_batch);
  return out;
}

}  // namespace resampcore::core
