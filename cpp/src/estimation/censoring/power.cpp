#include "estimation/censoring/power.hpp"

#include "estimation/censoring/search.hpp"

namespace resampcore::core {
namespace {

// The values under a power, scaled so that the measured ones have a Jacobian of one.
Numbers standardised(const Transformation& transform, const Observations& observed) {
  const Numbers slopes = transform.derivative(1, observed.measured_values());
  const double unit = std::exp(mean(mapped(slopes, [](double slope) { return std::log(slope); })));
  return mapped(transform.forward({observed.values.begin(), observed.values.end()}),
                [&](double y) { return y / unit; });
}

}  // namespace

PowerEstimate estimate_censored_power(const Transformation& transform, const Observations& observed,
                                      const KrigingModel& model, const Run& run) {
  constexpr double kStep = 0.1, kLongestMove = 0.5;
  constexpr int kMostRounds = 8;
  const Transformation middle = centred_on(transform, observed.measured_values());
  const Ends range = searched_powers(transform);
  const auto values_under = [&](double power) {
    return standardised(middle.with_power(power), observed);
  };
  const auto independent_deviance = [&](double power) {
    const double found =
        IndependentFit(values_under(power), observed.sides, observed.trend).log_likelihood;
    return std::isfinite(found) ? -2 * found : kInfinity;
  };
  std::optional<CovarianceParameters> latest;
  const auto deviance = [&](double power) {
    const Numbers values = values_under(power);
    const Observations data = observed.with_values(values);
    latest = estimate_censored(data, model, {.near = latest}, run).parameters;
    return -2 * GaussianFit(data, model, *latest, run).log_likelihood();
  };

  // Each trial is a fit of its own, so parabolas lead from the power of independent values.
  double power = std::ranges::min(evenly_spaced(range[0], range[1], 25), {}, independent_deviance);
  double information = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    const double centre = clip(power, {range[0] + kStep, range[1] - kStep});
    const double at = deviance(centre), below = deviance(centre - kStep),
                 above = deviance(centre + kStep);
    information = (below - 2 * at + above) / square(kStep) / 2;
    const double slope = (above - below) / (4 * kStep);
    const double move =
        information > 0 ? -slope / information : std::copysign(kLongestMove, -slope);
    const double previous =
        std::exchange(power, clip(centre + clip(move, {-kLongestMove, kLongestMove}), range));
    if (std::abs(power - previous) < kStep) break;
  }
  return {power, power_error_of(information, range)};
}

}  // namespace resampcore::core
