#include "estimation/cautions.hpp"

#include <algorithm>

#include "observations/trend.hpp"

namespace resampcore::core {

void note_bounds(const CovarianceSpec& given, const CovarianceEstimate& estimate, Notes& notes) {
  if (lost_its_sill(given, estimate.parameters)) {
    notes.warn(
        "the data show no spatial correlation: the partial sill is at its lower bound of 0, so the "
        "scale means nothing and predictions follow the trend");
    return;
  }
  if (estimate.scale_bound == Bound::lower) {
    notes.warn(
        "the scale is at its lower bound, below the spacing of the sites: the data show next to no "
        "spatial correlation");
  } else if (estimate.scale_bound == Bound::upper) {
    notes.warn(
        "the scale is at its upper bound, far beyond the survey: the variogram does not level off. "
        "Predictions among the sites are sound, but the scale and the sill mean little apart; a "
        "trend may be missing");
  }
  if (estimate.shape_bound != Bound::none) {
    notes.warn("the ", estimate.shape_at_bound, " is at its ",
               estimate.shape_bound == Bound::lower ? "lower" : "upper", " bound");
  }
  if (estimate.ratio_bound == Bound::lower) {
    notes.warn(
        "a ratio of the anisotropy is at its lower bound: the data hardly vary along one "
        "direction, or too few sites tell");
  } else if (estimate.ratio_bound == Bound::upper) {
    notes.add("a ratio of the anisotropy is at its upper bound; another axis may be the major one");
  }
  for (std::size_t k = 0; k < given.structures.size(); ++k) {
    if (!given.structures[k].partial_sill && estimate.parameters.structures[k].partial_sill == 0) {
      notes.add("structure ", k + 1, " has a partial sill of 0, so the others are enough");
    }
  }
  if (estimate.variance_bound != Bound::none) {
    notes.warn("a variance is at its upper bound; check the units of the fixed parameters");
  }
}

void note_censoring(const Observations& data, Notes& notes) {
  for (const double side : {-1, 1}) {
    Numbers limits;
    for (std::size_t row = 0; row < data.sides.size(); ++row) {
      if (data.sides[row] == side) limits.push_back(data.values[row]);
    }
    if (limits.empty()) continue;
    const auto [least, most] = std::ranges::minmax(limits);
    notes.add(grouped(limits.size()), " of the ", grouped(data.values.size()),
              " values are censored: they are known only to be ", side < 0 ? "below " : "above ",
              least == most ? text(least) : text("limits from ", least, " to ", most));
  }
}

void note_skew(const Observations& data, Notes& notes) {
  const Numbers residuals = centred(residuals_of(data.values, data.trend));
  const double spread = deviation(residuals), least = std::ranges::min(data.values);
  if (spread <= 1e-12 * largest_size(data.values)) return;
  const double skewness =
      mean(mapped(residuals, [&](double r) { return std::pow(r / spread, 3); }));
  const double three_errors = 3 * std::sqrt(6 / real(residuals.size()));
  if (std::abs(skewness) <= std::max(1.0, three_errors)) return;
  const char* for_positive = least > 0 ? "log" : "sqrt";
  notes.add("the values are strongly skewed (skewness ", std::round(10 * skewness) / 10,
            "); try the transform \"", skewness > 0 && least >= 0 ? for_positive : "yeojohnson",
            "\", or AutoKriging, which needs no choice");
}

void note_noise(const Observations& data, const KrigingModel& model,
                const CovarianceParameters& found, Notes& notes) {
  const double largest = largest_size(data.error_variance);
  if (model.measurement_error && !model.covariance.nugget && found.nugget == 0 && largest == 0) {
    notes.warn(
        "the measurement error is estimated at its lower bound of 0, so values at the sites are "
        "not smoothed, and plug-in intervals next to them are too short if there is any; fix the "
        "nugget if you know it");
  }
  if (model.estimator != Estimator::wls || count_free(model.covariance) == 0 || largest == 0)
    return;
  const double middle = median({data.values.begin(), data.values.end()});
  const double typical =
      median(mapped(data.values, [&](double y) { return std::abs(y - middle); }));
  const double usual = median({data.error_variance.begin(), data.error_variance.end()});
  if (largest > 100 * std::max(square(typical), usual)) {
    notes.warn(
        "a few very large error variances dominate the variogram that WLS fits; drop those rows, "
        "or use estimator=\"reml\", which weighs them");
  }
}

}  // namespace resampcore::core
