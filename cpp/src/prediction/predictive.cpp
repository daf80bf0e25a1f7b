#include "prediction/predictive.hpp"

#include <algorithm>
#include <numeric>

#include "base/distributions.hpp"
#include "prediction/roots.hpp"

namespace resampcore::core {
namespace {

constexpr double kLeastSlope = 0.01;  // of the probit, beyond the outermost knots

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
  return cubic + (standard - inside) * std::max((standard < 0 ? first : last) / width, kLeastSlope);
}

// The knots between which to interpolate, for a point beyond the first `passed` of them. Outside
// the table the slope is taken over several knots, as the outermost are noisy.
std::pair<std::size_t, std::size_t> bracket(std::size_t passed, std::size_t last) {
  if (passed == 0) return {0, 3};
  if (passed > last) return {last - 3, last};
  return {passed - 1, passed};
}

double probit_from_quantiles(double threshold, Column quantiles, Column knots) {
  const std::size_t last = knots.size() - 1;
  const std::size_t passed =
      std::ranges::count_if(quantiles, [&](double q) { return q <= threshold; });
  const auto [left, right] = bracket(passed, last);
  double share = (threshold - quantiles[left]) / (quantiles[right] - quantiles[left]);
  if (std::isnan(share)) share = passed > last ? kInfinity : 1;
  return knots[left] + share * (knots[right] - knots[left]);
}

// The inverse of the function above.
double quantile_from_table(double probit, Column quantiles, Column knots) {
  const std::size_t last = knots.size() - 1;
  const std::size_t passed = std::ranges::upper_bound(knots, probit) - knots.begin();
  // At an interval's end the probit misses its knot by rounding, and the next may be infinite.
  for (const std::size_t knot : {std::max<std::size_t>(passed, 1) - 1, std::min(passed, last)}) {
    if (std::abs(knots[knot] - probit) < 1e-9) return quantiles[knot];
  }
  const auto [left, right] = bracket(passed, last);
  if (std::isinf(quantiles[left])) return quantiles[left];
  if (std::isinf(quantiles[right])) return quantiles[right];
  const double share = (probit - knots[left]) / (knots[right] - knots[left]);
  return std::lerp(quantiles[left], quantiles[right], share);
}

double of_target(Column argument, std::size_t target) {
  return argument[argument.size() == 1 ? 0 : target];
}

}  // namespace

Predictive::Predictive(const PredictionView& columns, const Scale& scale, const Level& level)
    : columns_(columns), scale_(scale), knots_(probits(level)) {}

void Predictive::check_size(const char* name, Column argument) const {
  if (argument.size() == 1 || argument.size() == columns_.value.size()) return;
  throw InputError(text(name, " must be one number, or one for each of the ", columns_.value.size(),
                        " targets, but there are ", argument.size()));
}

double Predictive::probit_at(std::size_t target, double standard) const {
  if (columns_.score.empty()) return standard;
  const std::size_t first = target * kDistributionKnots.size();
  return probit_from_scores(standard, &columns_.score[first], &columns_.score_slope[first]);
}

// By bisection. The tails' slopes are at least kLeastSlope, which bounds the answer.
double Predictive::standard_at(std::size_t target, double probit) const {
  if (columns_.score.empty()) return probit;
  constexpr double kFarthest = 80 / kLeastSlope;
  Ends ends{-kFarthest, kFarthest};
  while (ends[1] - ends[0] > 1e-10) {
    const double middle = std::midpoint(ends[0], ends[1]);
    ends[probit_at(target, middle) < probit ? 0 : 1] = middle;
  }
  return std::midpoint(ends[0], ends[1]);
}

Numbers Predictive::exceedance(Column thresholds) const {
  check_size("threshold", thresholds);
  const Numbers gaussian = scale_.to_gaussian({thresholds.begin(), thresholds.end()});
  const Ends limits = scale_.limits();
  return tabulate(columns_.value.size(), [&](std::size_t i) -> double {
    const double threshold = of_target(thresholds, i);
    if (std::isnan(threshold) || std::isnan(columns_.value[i])) return kNaN;
    if (threshold < limits[0] || threshold >= limits[1]) return threshold < limits[0];
    if (columns_.standard_error[i] == 0) return columns_.value[i] > threshold;
    if (!columns_.quantiles.empty()) {
      const Column quantiles = Table(columns_.quantiles, knots_.size()).row(i);
      return normal_cdf(-probit_from_quantiles(threshold, quantiles, knots_));
    }
    const double distance = of_target(gaussian, i) - columns_.centre[i];
    const double spread = columns_.spread[i];
    return normal_cdf(-probit_at(i, distance == 0 && spread == 0 ? kInfinity : distance / spread));
  });
}

Numbers Predictive::quantile(Column probabilities) const {
  check_size("probability", probabilities);
  for (const double probability : probabilities) {
    if (probability > 0 && probability < 1) continue;
    throw InputError(text("a probability must lie strictly between 0 and 1, not ", probability));
  }
  const Numbers probit = mapped(probabilities, normal_quantile);
  const bool is_tabulated = !columns_.quantiles.empty();
  Numbers found = tabulate(columns_.value.size(), [&](std::size_t i) {
    if (i % 4096 == 0) checkpoint();
    if (std::isnan(columns_.value[i])) return kNaN;
    if (is_tabulated) {
      const Column quantiles = Table(columns_.quantiles, knots_.size()).row(i);
      return quantile_from_table(of_target(probit, i), quantiles, knots_);
    }
    return columns_.centre[i] + columns_.spread[i] * standard_at(i, of_target(probit, i));
  });
  if (!is_tabulated) found = scale_.to_data(std::move(found));
  return tabulate(found.size(), [&](std::size_t i) {
    const bool is_certain = columns_.standard_error[i] == 0 || std::isnan(columns_.value[i]);
    return is_certain ? columns_.value[i] : scale_.within_limits(found[i]);
  });
}

}  // namespace resampcore::core
