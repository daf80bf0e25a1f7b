#include "predictive/uncertainty.hpp"

#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

void fill_trends(const SurveyFit& fit, const Targets& targets, GaussianTargets& out) {
  const auto trend_with = [&](const Numbers& coefficients) {
    const std::size_t terms = coefficients.size();
    return tabulate(targets.count, [&](std::size_t i) {
      return fit.known_mean + dot(coefficients, targets.trend.subspan(i * terms, terms));
    });
  };
  out.trend = trend_with(fit.gaussian.coefficients());
  out.least_squares_trend = trend_with(fit.least_squares_coefficients);
}

}  // namespace

Replicated GaussianTargets::replicated(std::size_t target) const {
  Replicated out{column_of({table.value, size()}, target),
                 column_of({table.standard_error, size()}, target),
                 {},
                 deviation[target]};
  // A datum comes back exactly; the interpolated tables hold only rounding error there.
  const bool is_datum = calibrated.standard_error[target] == 0;
  out.centre = tabulate(out.value.size(), [&](std::size_t b) {
    return out.value[b] - (is_datum ? 0 : table.error[b * size() + target]);
  });
  return out;
}

void GaussianTargets::count_into(Tally& tally) const {
  tally.uncalibrated = std::ranges::count(calibrated.is_uncalibrated, 1.0);
  tally.failed_refits = calibrated.failed_refits;
  tally.mixed = std::ranges::count(calibrated.is_mixture, 1.0);
  tally.borrowed_trend = std::ranges::count(calibrated.plugin.borrowed_trend, 1.0);
}

GaussianTargets FitUncertainty::plugin(const Targets& targets, const Run& run) const {
  GaussianTargets out;
  out.calibrated.plugin = fit.gaussian.predict(targets, run);
  fill_trends(fit, targets, out);
  return out;
}

GaussianTargets FitUncertainty::calibrate(const Targets& targets, Wanted wanted,
                                          const Run& run) const {
  if (replicates == nullptr) return plugin(targets, run);
  GaussianTargets out;
  out.table.with_lagrange = wanted == Wanted::table_with_lagrange;
  const bool may_mix =
      request.may_mix() && (wanted == Wanted::law || wanted == Wanted::law_and_table);
  out.calibrated = replicates->predict(targets, request.level, run,
                                       wanted == Wanted::law ? nullptr : &out.table, may_mix);
  fill_trends(fit, targets, out);
  out.deviation = is_conditional() ? out.error()
                                   : mapped(out.calibrated.plugin.known_mean_variance,
                                            [](double variance) { return std::sqrt(variance); });
  return out;
}

Numbers FitUncertainty::carry_power(const Targets& targets, GaussianTargets& kriged,
                                    const Run& run) const {
  const PowerError* power = power_error();
  if (power == nullptr) return Numbers(kriged.size(), 1);
  const Numbers changes = power->kriged_changes(targets, run);
  // Without a fitted nugget a site's plug-in error is rounding, and no measure of its interval.
  const Numbers errors = tabulate(kriged.size(), [&](std::size_t i) {
    return std::max(kriged.error()[i], kriged.calibrated.standard_error[i] / 2);
  });
  std::vector<Numbers> drifts;
  for (const double end : normal_ends(request.level)) {
    drifts.push_back(power->drift(kriged.value(), changes,
                                  mapped(errors, [&](double error) { return end * error; })));
  }
  Numbers factors = power->widening(drifts, errors);
  kriged.calibrated.widen(factors, request.level);
  return factors;
}

Numbers FitUncertainty::innovations(std::size_t count, const Run& run) const {
  return replicates ? replicates->innovations(count, run) : Numbers();
}

}  // namespace resampcore::core
