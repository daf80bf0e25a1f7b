#include "prediction/power.hpp"

#include "optimize/brent.hpp"

namespace resampcore::core {
namespace {

constexpr int kMostRounds = 25;
constexpr double kTolerance = 1e-3;
constexpr double kStep = 1e-3;  // in the power, for derivatives

double freedom_of(const KrigingData& data) { return real(data.values.size() - data.terms()); }

// Scaled to a Jacobian of one, so that sums of squares compare across powers.
Numbers standardised(const Transformation& transform, const Numbers& observed) {
  const Numbers slopes = transform.derivative(1, observed);
  const double unit =
      std::exp(sum(mapped(slopes, [](double own) { return std::log(own); })) / real(slopes.size()));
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

Numbers residuals_of(Numbers values, Column basis) {
  if (basis.empty()) return values;
  const Table columns(basis, basis.size() / values.size());
  const Numbers fitted = tabulate(columns.columns(), [&](std::size_t k) {
    return sum_of(values.size(), [&](std::size_t i) { return columns(i, k) * values[i]; });
  });
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= dot(columns.row(i), fitted);
  return values;
}

PowerEstimate estimate_power(const Transformation& transform, const KrigingData& observed,
                             KrigingModel model, const Run& run) {
  if (model.estimator == Estimator::wls) model.estimator = Estimator::reml;
  const Transformation middle = centred_on(transform, observed.values);
  const Numbers z(observed.values.begin(), observed.values.end());
  const double limit = 1e40 * range_of(z);
  std::optional<KrigingFit> system;  // at first the values are taken as uncorrelated
  const auto deviance = [&](double power) {
    run.poll();
    const Numbers y = standardised(middle.with_power(power), z);
    if (!std::ranges::all_of(y, [&](double own) { return std::abs(own) < limit; })) {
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
    const KrigingData trial = observed.with_values(y);
    system.emplace(trial, model, estimate_covariance(trial, model, run).parameters, run);
    const double previous = std::exchange(power, minimum(deviance, range));
    if (std::abs(power - previous) < kTolerance) break;
  }
  const double step = 0.05;
  const double information =
      (deviance(power + step) - 2 * deviance(power) + deviance(power - step)) / square(step) / 2;
  // Where the data say nothing, the power is still no more spread than its range.
  return {power, 1 / std::sqrt(std::max(information, 12 / square(range[1] - range[0])))};
}

PowerError::PowerError(const Transformation& transform, double standard_error,
                       const KrigingData& observed, const KrigingModel& model,
                       const CovarianceParameters& parameters, const KrigingFit& system,
                       const Run& run)
    : transform_(transform),
      middle_(centred_on(transform, observed.values)),
      standard_error_(standard_error),
      freedom_(freedom_of(observed)) {
  const Numbers z(observed.values.begin(), observed.values.end());
  const Numbers y = transform.forward(z), changes = change(z);
  const auto squares = [&](double step) {
    return system.residual_squares(
        tabulate(y.size(), [&](std::size_t i) { return y[i] + step * changes[i]; }), run);
  };
  growth_ = std::log(squares(kStep) / squares(-kStep)) / (4 * kStep);
  changes_.emplace(observed.with_values(changes), model, parameters, run);
}

// The derivative of the transformed value in the power, but for a shift and a rescaling. Those move
// no interval. Differences of the transform's centred twin are free of them, and so of the unit.
Numbers PowerError::change(const Numbers& z) const {
  const Numbers at{middle_.reference.value_or(0) - middle_.shift};
  const double factor = transform_.derivative(1, at)[0] / middle_.derivative(1, at)[0];
  const double power = middle_.power.value_or(1);
  const Numbers above = middle_.with_power(power + kStep).forward(z);
  const Numbers below = middle_.with_power(power - kStep).forward(z);
  return tabulate(z.size(), [&](std::size_t i) {
    const double slope = (above[i] - below[i]) / (2 * kStep);
    return std::isfinite(slope) ? factor * slope : 0;
  });
}

Numbers PowerError::kriged_changes(const Targets& targets, const Run& run) const {
  return changes_.value().predict(targets, run).value;
}

Numbers PowerError::drift(Column value, Column kriged_changes, Column offset) const {
  const Numbers way_back = change(transform_.inverse(
      tabulate(value.size(), [&](std::size_t i) { return value[i] + offset[i]; })));
  return tabulate(value.size(), [&](std::size_t i) {
    return standard_error_ * (kriged_changes[i] + offset[i] * growth_ - way_back[i]);
  });
}

Numbers PowerError::widening(const std::vector<Numbers>& drifts, Column error) const {
  return tabulate(error.size(), [&](std::size_t i) {
    const auto relative = [&](std::size_t end) { return square(drifts[end][i] / error[i]); };
    const double added = error[i] > 0 ? sum_of(drifts.size(), relative) / real(drifts.size()) : 0;
    // The power also takes a degree of freedom from the estimate of the variance.
    return std::sqrt((1 + added) / (1 - 1 / freedom_));
  });
}

}  // namespace resampcore::core
