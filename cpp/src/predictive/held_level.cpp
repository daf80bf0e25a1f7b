#include "predictive/held_level.hpp"

#include <algorithm>

namespace resampcore::core {
namespace {

// Of the sill over the data's variance. It is reached when the correlation between two sites is
// about a third on average.
constexpr double kMostExcess = 1.5;

}  // namespace

bool holds_level(const SurveyFit& fit, double variance) {
  const auto is_given = [](const StructureSpec& part) { return part.partial_sill.has_value(); };
  if (!has_sill(fit.model.covariance)) return true;
  return variance > kMostExcess * fit.residual_variance &&
         !std::ranges::all_of(fit.model.covariance.structures, is_given);
}

void note_held_level(const SurveyFit& fit, Notes& notes) {
  if (!holds_level(fit, fit.variance(fit.parameters))) return;
  notes.add(
      "the variogram does not level off, so the corrections and the MSPE average over surveys at "
      "this one's level, and not over all that the fitted sill allows");
}

SurveyLaw::SurveyLaw(const SurveyFit& fit, const GaussianTargets& kriged, Index target,
                     double variance, double error, double lagrange)
    : mean(kriged.trend[target]), lost_variance(square(error) - 2 * lagrange), drawn_mean_(mean) {
  double prediction_variance = std::max(variance - lost_variance, 0.0);
  if (holds_level(fit, variance)) {
    const double wanted = std::max(fit.residual_variance - square(error), 0.0);
    if (wanted < prediction_variance) {
      kept_ = std::sqrt(wanted / prediction_variance);
      prediction_variance = wanted;
    }
    mean = kriged.least_squares_trend[target];
    // The covariance of a prediction with its error is -lagrange, and shrinks with the prediction.
    lost_variance = square(error) - 2 * kept_ * lagrange;
    variance = std::max(prediction_variance + lost_variance, 0.0);
  }
  prediction_deviation = std::sqrt(prediction_variance);
  target_deviation = std::sqrt(variance);
}

SurveyLaw::SurveyLaw(const SurveyFit& fit, const GaussianTargets& kriged, Index target)
    : SurveyLaw(fit, kriged, target, fit.variance(fit.parameters), kriged.error()[target],
                kriged.calibrated.plugin.lagrange[target]) {}

Replicated SurveyLaw::held(Replicated replicates) const {
  for (std::size_t b = 0; b < replicates.value.size(); ++b) {
    const double shift = (drawn_mean_ - mean) + (1 - kept_) * (replicates.value[b] - drawn_mean_);
    replicates.value[b] -= shift;
    replicates.centre[b] -= shift;
  }
  return replicates;
}

}  // namespace resampcore::core
