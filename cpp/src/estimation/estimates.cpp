#include "estimation/estimates.hpp"

#include <algorithm>

#include "estimation/cautions.hpp"
#include "estimation/censoring/marginal.hpp"
#include "estimation/censoring/power.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {
namespace {

Numbers values_of(const Observations& data) { return {data.values.begin(), data.values.end()}; }

// A caller's pair of functions must be increasing, and undo each other.
void check_inverse(const Transformation& transform, const Numbers& observed) {
  const Numbers z = distinct(observed), y = transform.forward(z);
  if (!std::ranges::all_of(y, [](double value) { return std::abs(value) <= kLargestMagnitude; })) {
    throw InputError(
        text(transform.name(), " takes the values past ", kLargestMagnitude, "; rescale them"));
  }
  const auto falls = [slack = 1e-9 * range_of(y)](double a, double b) { return b < a - slack; };
  if (std::ranges::adjacent_find(y, falls) != y.end()) {
    throw InputError(transform.name() +
                     " must be increasing over the data; if it is decreasing, negate it");
  }
  const Numbers back = transform.inverse(y);
  for (std::size_t i = 0; i < z.size(); ++i) {
    if (std::abs(back[i] - z[i]) <= 1e-5 * (z.back() - z.front()) + 1e-9 * std::abs(z[i])) continue;
    throw InputError(text("the inverse of ", transform.name(), " does not undo it: ", z[i],
                          " comes back as ", back[i]));
  }
}

// What the user has stated in the units of the transformed scale.
std::string fixed_in_units(const Observations& data, const CovarianceSpec& covariance) {
  std::string fixed;
  const auto add = [&](bool is_given, const char* name) {
    if (is_given) fixed += text(fixed.empty() ? "" : " and ", name);
  };
  add(given_partial_sill(covariance) > 0, has_sill(covariance) ? "partial_sill" : "slope");
  add(covariance.nugget > 0, "nugget");
  add(largest_size(data.error_variance) > 0, "error_variance");
  add(largest_size(residuals_of(Numbers(data.values.size(), 1), data.trend)) > 1e-6,
      "a known mean or a trend without intercept");
  return fixed;
}

PowerEstimate checked_power(const Transformation& transform, const std::string& fixed,
                            const Observations& observed, const KrigingModel& model,
                            const Run& run) {
  const std::string cure = text("give the power, as in rc.", transform.warp->title, "(power=0.5)");
  if (!fixed.empty()) {
    throw InputError(text("the power cannot be estimated beside ", fixed,
                          ", whose meaning changes with it; ", cure));
  }
  check_variation(observed, observed.values[0]);
  const Numbers measured = observed.measured_values();
  if (distinct(measured).size() < 3 || measured.size() < observed.terms() + 5) {
    throw InputError(
        "estimating the power needs three distinct values, and five more sites than trend "
        "coefficients; " +
        cure);
  }
  return (observed.is_censored() ? estimate_censored_power : estimate_power)(transform, observed,
                                                                             model, run);
}

bool keeps_digits(Column y) {
  const double size = largest_size(y);
  return size < 1e30 && range_of(y) >= std::max(1e-4 * size, 1e-30);
}

}  // namespace

double settle(Transformation& transform, const Observations& observed, const KrigingModel& model,
              const Run& run, Notes& notes) {
  const Numbers z = values_of(observed);
  const std::string fixed = fixed_in_units(observed, model.covariance);
  if (transform.is_unlearnt()) {
    if (range_of(z) == 0)
      throw InputError(text("the values are constant (all ", z[0], "), so ", transform.name(),
                            " has nothing to learn from"));
    transform.constants = transform.warp->learn(
        observed.is_censored() ? Marginal(z, observed.sides, natural_floor(z)).filled : z);
  }
  double power_error = 0;
  if (transform.has_power() && !transform.power) {
    const auto [power, error] = checked_power(transform, fixed, observed, model, run);
    transform.power = power;
    power_error = error;
    if (const Ends range = searched_powers(transform); power == range[0] || power == range[1]) {
      notes.add("the power is at the end of its range, ", power,
                ". On narrow data far from zero that does no harm; on data with many ties, such as "
                "zeros, give the power");
    }
  }
  if (transform.has_power() && !transform.reference && fixed.empty()) {
    const Transformation other = centred_on(transform, z);
    if (!keeps_digits(transform.forward(z)) && keeps_digits(other.forward(z))) {
      transform = other;
      notes.add("to keep the data's digits the transform has reference=",
                other.reference.value_or(0), "; the covariance and the trend are on that scale");
    }
  }
  check_inverse(transform, z);
  const double end = transform.support().value_or(kUnbounded)[0];
  if (const auto count = std::ranges::count(observed.measured_values(), end)) {
    notes.add(count,
              " value(s) at the end of the transform's support are taken as measured, not as "
              "censored; they make the log likelihood unfit for comparing transforms. For a chance "
              "of such values, as of no rain, mark them with below=");
  }
  if (largest_size(observed.error_variance) > 0) {
    notes.add("error_variance is taken on the transformed scale, as the covariance is");
  }
  return power_error;
}

void check_variation(const Observations& data, double first_observed) {
  const double size = std::max(largest_size(data.values), std::abs(data.known_mean));
  if (range_of(data.values) <= 1e-14 * size) {
    throw InputError(text("the values are constant (all ", first_observed,
                          "), so no covariance can be estimated"));
  }
  const Numbers shifted = mapped(data.values, [&](double y) { return y - data.known_mean; });
  // The second pass removes the rounding error of the first.
  const double spread = largest_size(residuals_of(residuals_of(shifted, data.trend), data.trend));
  if (spread <= std::max(1e-14 * size, 1e-10 * range_of(data.values))) {
    throw InputError("the trend fits the values exactly, so no covariance can be estimated");
  }
  if (spread < kSmallestSpread) {
    throw InputError(text("the values vary by only ", spread, "; express them in a smaller unit"));
  }
}

Estimates estimate_survey(const Observations& observed, const KrigingModel& model,
                          std::optional<Transformation> transform, const Run& run, Notes& notes) {
  Estimates out{std::move(transform), 0, {}, false};
  if (observed.approximation) notes.add(observed.approximation->description());
  note_censoring(observed, notes);
  Numbers values = values_of(observed);
  if (out.transform) {
    out.power_standard_error = settle(*out.transform, observed, model, run.part(0, 0), notes);
    values = out.transform->forward(std::move(values));
  } else {
    note_skew(observed, notes);
  }
  const Observations data = observed.with_values(values);
  if (count_free(model.covariance) > 0) check_variation(data, observed.values[0]);
  const CovarianceEstimate estimate = estimate_covariance(data, model, run);
  out.parameters = completed(model.covariance, estimate.parameters);
  out.found_no_correlation =
      lost_its_sill(model.covariance, out.parameters) ||
      (estimate.scale_bound == Bound::lower && out.parameters.structures.size() == 1);
  note_bounds(model.covariance, estimate, notes);
  note_noise(data, model, out.parameters, notes);
  return out;
}

}  // namespace resampcore::core
