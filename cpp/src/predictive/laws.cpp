#include "predictive/laws.hpp"

#include <numeric>

namespace resampcore::core {
namespace {

constexpr double kLeastSlope = 0.01;  // of the probit, beyond the outermost knots

// The knots between which to interpolate, for a point beyond the first `passed` of them. Outside
// the table the slope is taken over several knots, as the outermost are noisy.
std::pair<std::size_t, std::size_t> bracket(std::size_t passed, std::size_t last) {
  if (passed == 0) return {0, 3};
  if (passed > last) return {last - 3, last};
  return {passed - 1, passed};
}

}  // namespace

// Hermite's cubic, with Fritsch and Carlson's limit on the slopes to keep it increasing.
double CalibratedLaw::probit_at(std::size_t target, double standard) const {
  const auto& knots = kDistributionKnots;
  const float *probits = &score[target * knots.size()],
              *slope = &score_slope[target * knots.size()];
  const double inside = clip(standard, {knots.front(), knots.back()});
  const auto left = std::upper_bound(knots.begin(), knots.end() - 1, inside) - knots.begin() - 1;
  const double width = knots[left + 1] - knots[left], t = (inside - knots[left]) / width;
  const double start = probits[left], rise = probits[left + 1] - start;
  const double first = std::min(slope[left] * width, 3 * rise);
  const double last = std::min(slope[left + 1] * width, 3 * rise);
  const double cubic =
      start + t * (rise + (1 - t) * ((first - rise) * (1 - t) - (last - rise) * t));
  return cubic + (standard - inside) * std::max((standard < 0 ? first : last) / width, kLeastSlope);
}

// Between the two knots that hold the answer the cubic is nearly straight, so false position takes
// few steps. Beyond the outermost knots it takes one.
double CalibratedLaw::standard_at(std::size_t target, double probit) const {
  constexpr double kFarthest = 80 / kLeastSlope;  // no slope beyond the knots is less
  const auto& knots = kDistributionKnots;
  const float* probits = &score[target * knots.size()];
  const std::size_t passed = std::lower_bound(probits, probits + knots.size(), probit) - probits;
  Ends ends{passed == 0 ? -kFarthest : knots[passed - 1],
            passed == knots.size() ? kFarthest : knots[passed]};
  Ends misses{probit_at(target, ends[0]) - probit, probit_at(target, ends[1]) - probit};
  if (!(misses[0] < 0)) return ends[0];
  if (!(misses[1] > 0)) return ends[1];
  for (int step = 0; ends[1] - ends[0] > 1e-10; ++step) {
    // Where the cubic is flat, false position crawls, and bisection takes over.
    const double share = step < 8 ? misses[0] / (misses[0] - misses[1]) : 0.5;
    const double inside = std::lerp(ends[0], ends[1], share),
                 miss = probit_at(target, inside) - probit;
    if (std::abs(miss) < 1e-11) return inside;
    ends[miss > 0] = inside;
    misses[miss > 0] = miss;
  }
  return std::midpoint(ends[0], ends[1]);
}

double TabulatedLaw::probit_at(Column row, Column probits, double threshold) {
  const std::size_t last = probits.size() - 1;
  const std::size_t passed = std::ranges::count_if(row, [&](double q) { return q <= threshold; });
  const auto [left, right] = bracket(passed, last);
  double share = (threshold - row[left]) / (row[right] - row[left]);
  // Equal quantiles are a point mass, and infinite ones lie past a pole.
  if (std::isnan(share)) share = passed > last ? kInfinity : 1;
  return probits[left] + share * (probits[right] - probits[left]);
}

double TabulatedLaw::quantile_at(Column row, Column probits, double probit) {
  const std::size_t last = probits.size() - 1;
  const std::size_t passed = std::ranges::upper_bound(probits, probit) - probits.begin();
  // At an interval's end the probit misses its knot by rounding, and the next may be infinite.
  for (const std::size_t knot : {std::max<std::size_t>(passed, 1) - 1, std::min(passed, last)}) {
    if (std::abs(probits[knot] - probit) < 1e-9) return row[knot];
  }
  const auto [left, right] = bracket(passed, last);
  if (std::isinf(row[left])) return row[left];
  if (std::isinf(row[right])) return row[right];
  const double share = (probit - probits[left]) / (probits[right] - probits[left]);
  return std::lerp(row[left], row[right], share);
}

}  // namespace resampcore::core
