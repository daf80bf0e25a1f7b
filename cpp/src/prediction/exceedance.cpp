// Probabilities from the same distribution as a prediction's intervals.

#include <algorithm>

#include "base/distributions.hpp"
#include "prediction/request.hpp"
#include "prediction/roots.hpp"

namespace resampcore::core {
namespace {

// Hermite's cubic, with Fritsch and Carlson's limit on the slopes to keep it increasing.
double probit_from_scores(double standard, const float* score, const float* slope) {
  const auto& knots = kDistributionKnots;
  const double inside = clip(standard, {knots.front(), knots.back()});
  const Index left = std::upper_bound(knots.begin(), knots.end() - 1, inside) - knots.begin() - 1;
  const double width = knots[left + 1] - knots[left], t = (inside - knots[left]) / width;
  const double start = score[left], rise = score[left + 1] - start;
  const double first = std::min(slope[left] * width, 3 * rise);
  const double last = std::min(slope[left + 1] * width, 3 * rise);
  const double cubic =
      start + t * (rise + (1 - t) * ((first - rise) * (1 - t) - (last - rise) * t));
  return cubic + (standard - inside) * std::max((standard < 0 ? first : last) / width, 0.01);
}

double probit_from_quantiles(double threshold, Column quantiles, Column knots) {
  const std::size_t last = knots.size() - 1;
  const std::size_t passed =
      std::ranges::count_if(quantiles, [&](double q) { return q <= threshold; });
  // Outside the table the slope is taken over several knots, as the outermost are noisy.
  const std::size_t left = passed > last ? last - 3 : std::max<std::size_t>(passed, 1) - 1;
  const std::size_t right = passed == 0 ? 3 : std::min(passed, last);
  double share = (threshold - quantiles[left]) / (quantiles[right] - quantiles[left]);
  if (std::isnan(share)) share = passed > last ? kInfinity : 1;
  return knots[left] + share * (knots[right] - knots[left]);
}

}  // namespace

Numbers exceedance(const PredictionView& columns, const Scale& scale, const Level& level,
                   Column thresholds) {
  const std::size_t count = columns.value.size();
  if (thresholds.size() != 1 && thresholds.size() != count) {
    throw InputError(text("threshold must be one number, or one for each of the ", count,
                          " targets, but there are ", thresholds.size()));
  }
  const Numbers knots = probits(level);
  const Numbers gaussian = scale.to_gaussian({thresholds.begin(), thresholds.end()});
  const Ends limits = scale.limits();
  return tabulate(count, [&](std::size_t i) -> double {
    const std::size_t own = thresholds.size() == 1 ? 0 : i;
    const double threshold = thresholds[own];
    if (std::isnan(threshold) || std::isnan(columns.value[i])) return kNaN;
    if (threshold < limits[0] || threshold >= limits[1]) return threshold < limits[0];
    if (columns.standard_error[i] == 0) return columns.value[i] > threshold;
    if (!columns.quantiles.empty()) {
      const Column quantiles = Table(columns.quantiles, knots.size()).row(i);
      return normal_cdf(-probit_from_quantiles(threshold, quantiles, knots));
    }
    const double distance = gaussian[own] - columns.centre[i], spread = columns.spread[i];
    const double standard = distance == 0 && spread == 0 ? kInfinity : distance / spread;
    if (columns.score.empty()) return normal_cdf(-standard);
    const std::size_t first = i * kDistributionKnots.size();
    return normal_cdf(
        -probit_from_scores(standard, &columns.score[first], &columns.score_slope[first]));
  });
}

}  // namespace resampcore::core
