// The mean T of a field over the times of a period, at one place. Readings count as they are.
//
// Its prediction is the mean of those of its times. To the first order T moves with one normal
// error: the mean of the times' errors, each weighted by its gain on the data's scale. Given that,
// the rest of each time's error only raises its expectation. Without a transform this is exact.

#include "base/distributions.hpp"
#include "estimation/mean_error.hpp"
#include "predictive/predict.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

constexpr Index kCovariances = 24;  // of the replicates, under which the error's variance is found
constexpr double kTiny = 1e-300;

// The error over its estimated deviation, in the bootstrap: a normal variable over one of `ratios`.
struct StudentizedLaw {
  Numbers ratios;  // of a replicate's deviation to the fitted one

  double probability_below(double x) const {
    return mean(mapped(ratios, [&](double ratio) { return normal_cdf(x * ratio); }));
  }
  double quantile(double probit) const {
    const double wanted = normal_cdf(std::abs(probit));
    Ends ends{std::abs(probit) / std::ranges::max(ratios),
              std::abs(probit) / std::ranges::min(ratios)};
    while (ends[1] - ends[0] > 1e-6) {
      const double middle = (ends[0] + ends[1]) / 2;
      ends[probability_below(middle) < wanted ? 0 : 1] = middle;
    }
    return std::copysign(ends[0], probit);
  }
};

class Period {
 public:
  Period(const SurveyFit& fit, const Targets& times, Column centre, Column error)
      : scale_(fit.scale), centre_(centre), error_(error) {
    const auto [means, gains] = scale_.mean_and_gain(centre, error);
    value_ = mean(means);
    const Numbers shares = normalised(mapped(gains, [](double gain) { return gain + kTiny; }));
    mean_error_.emplace(*fit.gaussian.solved(), times, shares);
    variance_ = mean_error_->variance(fit.gaussian.solved()->covariance.parameters);
    // Each time's error is taken to have the same correlation with their mean.
    const double deviation = fit.gaussian.solved()->problem.survey.unit * std::sqrt(variance_);
    correlation_ = std::min(deviation / (dot(shares, error) + kTiny), 1.);
  }

  double value() const { return value_; }

  // T, for a main error of so many plug-in standard errors.
  double at(double standard) const {
    const Numbers moved = tabulate(centre_.size(), [&](std::size_t t) {
      return centre_[t] + standard * correlation_ * error_[t];
    });
    const double left = std::sqrt(1 - square(correlation_));
    return mean(
        scale_.mean(moved, mapped(error_, [&](double e) { return left * e; }), kCoarseNodes));
  }

  // Of T, if the main error has `stretch` times its plug-in deviation.
  double deviation(double stretch) const {
    if (variance_ == 0) return 0;
    const NormalRule& rule = normal_rule(kCoarseNodes);
    const auto squared_miss = [&](double node) { return square(at(stretch * node) - value_); };
    return std::sqrt(dot(rule.weights, mapped(rule.nodes, squared_miss)));
  }

  // The replicates keep the fitted kriging weights, so `widening` carries the error of those.
  StudentizedLaw law(const std::vector<CovarianceParameters>& replicates, double widening) const {
    if (replicates.empty() || variance_ == 0) return {{1}};
    Numbers logs;
    for (const CovarianceParameters& parameters : replicates)
      logs.push_back(std::log(std::max(mean_error_->variance(parameters) / variance_, 0.01)) / 2);
    // So few replicates show the spread of a variance better than its mean, which has little bias.
    const double level = mean(mapped(logs, [](double log) { return std::exp(2 * log); }));
    return {mapped(logs, [&](double log) { return std::exp(log) / std::sqrt(level) / widening; })};
  }

 private:
  const Scale& scale_;
  Column centre_, error_;
  std::optional<MeanError> mean_error_;
  double value_, variance_, correlation_;
};

// Estimated weights add to a target's squared error, and take as much from its estimated variance.
// The middle of each period shows by how much, and what an estimated power adds.
Numbers widenings(const FitUncertainty& uncertainty, const Targets& points, std::size_t times,
                  const Run& run) {
  const std::size_t count = points.count / times;
  if (uncertainty.replicates == nullptr) return Numbers(count, 1);
  Indices middles(count);
  for (std::size_t k = 0; k < count; ++k) middles[k] = k * times + times / 2;
  const auto rows = [&](Column column) {
    return column.empty() ? Numbers() : rows_of({column, column.size() / points.count}, middles);
  };
  const Numbers coordinates = rows(points.coordinates), trend = rows(points.trend);
  const Targets middle{count, coordinates, trend};
  GaussianTargets kriged = uncertainty.calibrate(middle, Wanted::law, run);
  Numbers factors = tabulate(count, [&](std::size_t k) {
    const double error = kriged.error()[k];
    return error > 0 ? clip(square(kriged.calibrated.standard_error[k] / error), {1, 2}) : 1;
  });
  std::ranges::transform(factors, uncertainty.carry_power(middle, kriged, run.part(1, 1)),
                         factors.begin(), std::multiplies());
  return factors;
}

ChunkResult summarised(const Period& period, const StudentizedLaw& law, const Level& level) {
  const double end = -normal_quantile(level.tail());
  ChunkResult out;
  Summaries& columns = out.summaries;
  columns.value = {period.value()};
  columns.standard_error = {period.deviation(1 / mean(law.ratios))};
  columns.plugin_standard_error = {period.deviation(1)};
  columns.plugin_low = {period.at(-end)};
  columns.plugin_high = {period.at(end)};
  const double sides = level.alternative == Alternative::two_sided ? 2 : 1;
  columns.plugin_coverage = {1 - sides * law.probability_below(-end)};
  out.tabulate(level, mapped(probits(level),
                             [&](double probit) { return period.at(law.quantile(probit)); }));
  return out;
}

}  // namespace

ChunkResult predict_periods(const FitUncertainty& uncertainty, const Targets& points,
                            std::size_t times, const Run& run) {
  const SurveyFit& fit = uncertainty.fit;
  const PluginPrediction kriged = fit.gaussian.predict(points, run.part(0, 0.35));
  const Numbers wider = widenings(uncertainty, points, times, run.part(0.35, 0.4));
  std::vector<CovarianceParameters> replicates;
  if (uncertainty.replicates) replicates = uncertainty.replicates->first_parameters(kCovariances);

  std::vector<ChunkResult> results(points.count / times);
  fit.scale.safe(run.part(0.4, 1)).for_each(std::ssize(results), [&](Index k) {
    const auto own = [&](Column column) {
      const std::size_t length = column.size() / results.size();
      return column.subspan(k * length, length);
    };
    const Period period(fit, {times, own(points.coordinates), own(points.trend)}, own(kriged.value),
                        own(kriged.standard_error));
    results[k] = summarised(period, period.law(replicates, wider[k]), uncertainty.request.level);
  });
  return ChunkResult::joined(results);
}

}  // namespace resampcore::core
