#include "predictive/power_error.hpp"

namespace resampcore::core {
namespace {

constexpr double kStep = 1e-3;  // in the power, for derivatives

}  // namespace

PowerError::PowerError(const Transformation& transform, double standard_error,
                       const Observations& observed, const KrigingModel& model,
                       const CovarianceParameters& parameters, const GaussianFit& system,
                       const Run& run)
    : transform_(transform),
      middle_(centred_on(transform, observed.values)),
      standard_error_(standard_error),
      freedom_(real(observed.measured_values().size() - observed.terms())) {
  const Numbers z(observed.values.begin(), observed.values.end());
  // A censored value's stand-in moves with its limit.
  const Numbers y = system.values(), changes = change(z);
  const auto squares = [&](double step) {
    return system.residual_squares(
        tabulate(y.size(), [&](std::size_t i) { return y[i] + step * changes[i]; }), run);
  };
  growth_ = std::log(squares(kStep) / squares(-kStep)) / (4 * kStep);
  changes_.emplace(observed.as_measured(changes, system.error_variance()), model, parameters, run);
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
