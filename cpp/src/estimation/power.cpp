#include "estimation/power.hpp"

#include "observations/trend.hpp"
#include "optimize/brent.hpp"

namespace resampcore::core {
namespace {

constexpr int kMostRounds = 25;
constexpr double kTolerance = 1e-3;

double freedom_of(const Observations& data) { return real(data.values.size() - data.terms()); }

// Scaled to a Jacobian of one, so that sums of squares compare across powers.
Numbers standardised(const Transformation& transform, const Numbers& observed) {
  const Numbers slopes = transform.derivative(1, observed);
  const double unit = std::exp(sum(mapped(slopes, [](double slope) { return std::log(slope); })) /
                               real(slopes.size()));
  return mapped(transform.forward(observed), [&](double y) { return y / unit; });
}

double minimum(const std::function<double(double)>& function, const Ends& range) {
  const Numbers powers = evenly_spaced(range[0], range[1], 13), values = mapped(powers, function);
  const auto best = static_cast<std::size_t>(std::ranges::min_element(values) - values.begin());
  const double found = brent_minimum(function, powers[best > 0 ? best - 1 : 0],
                                     powers[std::min(best + 1, powers.size() - 1)], 5e-8);
  return function(found) <= values[best] ? found : powers[best];
}

}  // namespace

Transformation centred_on(Transformation transform, Column observed) {
  Numbers sorted(observed.begin(), observed.end());
  const auto middle = sorted.begin() + std::ssize(sorted) / 2;
  std::ranges::nth_element(sorted, middle);
  transform.reference = *middle + transform.shift;
  return transform;
}

Ends searched_powers(const Transformation& transform) {
  return transform.warp->searched_powers.value_or(Ends{});
}

double power_error_of(double information, const Ends& range) {
  return 1 / std::sqrt(std::max(information, 12 / square(range[1] - range[0])));
}

PowerEstimate estimate_power(const Transformation& transform, const Observations& observed,
                             const KrigingModel& given, const Run& run) {
  KrigingModel model = given;
  if (model.estimator == Estimator::wls) model.estimator = Estimator::reml;
  const Transformation middle = centred_on(transform, observed.values);
  const Numbers z(observed.values.begin(), observed.values.end());
  const double limit = 1e40 * range_of(z);
  std::optional<GaussianFit> system;  // at first the values are taken as uncorrelated
  const auto deviance = [&](double power) {
    run.poll();
    const Numbers y = standardised(middle.with_power(power), z);
    if (!std::ranges::all_of(y, [&](double value) { return std::abs(value) < limit; })) {
      return 1e4 * freedom_of(observed);
    }
    const double squares = system ? system->residual_squares(y, run)
                                  : sum(mapped(residuals_of(y, observed.trend), square));
    return freedom_of(observed) * std::log(std::max(squares, 1e-300));
  };
  const Ends range = searched_powers(transform);
  double power = minimum(deviance, range);
  for (int round = 0; round < kMostRounds; ++round) {
    const Numbers y = standardised(middle.with_power(power), z);
    const Observations trial = observed.with_values(y);
    system.emplace(trial, model, estimate_covariance(trial, model, run).parameters, run);
    const double previous = std::exchange(power, minimum(deviance, range));
    if (std::abs(power - previous) < kTolerance) break;
  }
  const double step = 0.05;
  const double information =
      (deviance(power + step) - 2 * deviance(power) + deviance(power - step)) / square(step) / 2;
  return {power, power_error_of(information, range)};
}

}  // namespace resampcore::core
