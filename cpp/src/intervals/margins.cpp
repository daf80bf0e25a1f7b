#include "intervals/margins.hpp"

#include "base/distributions.hpp"
#include "intervals/block_resampler.hpp"

namespace resampcore::core {
namespace {

constexpr double kMostBlocks = 200;  // past this, Student's distribution is as good as normal

constexpr double kMostLeanOfASpread = 1.2;

// Of the mean, from the totals of all circular blocks, of which so many make up the terms.
double skewness_of_mean(Column terms, double blocks) {
  const std::size_t count = terms.size();
  if (count == 0) return 0;
  const std::size_t length = rounded_up(real(count) / blocks);
  const double unit = or_one(largest_size(terms));
  const Numbers x = centred(mapped(terms, [&](double term) { return term / unit; }));
  double total = sum(Column(x).first(length)), squares = 0, cubes = 0;
  for (std::size_t first = 0; first < count; ++first) {
    squares += square(total);
    cubes += square(total) * total;
    total += x[(first + length) % count] - x[first];
  }
  return squares > 1e-18 ? cubes / std::pow(squares, 1.5) * std::sqrt(real(length)) : 0;
}

// The same, if the mean is that of as many independent terms as its error is worth.
double skewness_by_effective_size(Column terms, double error) {
  const double spread = terms.empty() ? 0 : deviation(terms);
  if (spread == 0) return 0;
  const auto cube = [&](double term) { return square(term / spread) * term / spread; };
  return mean(mapped(centred(terms), cube)) * std::min(error / spread, 1.0);
}

}  // namespace

// With a skewness g, the Cornish-Fisher limit is z + g (2 z^2 + 1) / 6. This is a form of it that
// rises with z, as a parabola would not.
Pivot skewed_student_margins(const LongRun& error) {
  const double freedom = error.tail_freedom(), unit = error.standard_error;
  const double by_blocks = skewness_of_mean(error.terms, std::min(freedom + 1, kMostBlocks));
  // A few blocks show little of a long tail, as that of the squares in a variance.
  const double by_terms = std::clamp(skewness_by_effective_size(error.terms, unit), -1.0, 1.0);
  const double skewness = std::abs(by_terms) > std::abs(by_blocks) ? by_terms : by_blocks;
  // Where a dependent series happens to vary little, it also seems less dependent than it is. So a
  // low variance comes with too small a relative error, and needs a further lean upwards.
  double upwards = skewness;
  if (error.is_of_a_spread && by_terms > 0) {
    const double independent_share =
        variance(error.terms) / square(unit) / real(error.terms.size());
    upwards += 2 * std::max(1 - independent_share, 0.0) * by_terms;
    upwards = std::min(upwards, std::max(skewness, kMostLeanOfASpread));
  }
  return [freedom, skewness, upwards, unit](const Level& level) -> Ends {
    const double normal = -normal_quantile(level.tail());
    const double student = student_critical(level.tail(), freedom);
    const auto margin = [&](double side) {
      const double lean = 2 * (side > 0 ? upwards : -skewness) * normal / 3;
      const double stretch = std::abs(lean) > 1e-9 ? std::expm1(lean) / lean : 1;
      return unit * (side * student * stretch + skewness / 6);
    };
    return {margin(-1), margin(1)};
  };
}

Pivot bootstrap_t_margins(const LongRun& error, double spread, const RandomKey& key,
                          std::size_t count, const Run& run) {
  const Numbers& terms = error.terms;
  const double blocks = std::min(error.tail_freedom() + 1, kMostBlocks);
  const BlockResampler few(BlockKind::circular, std::ceil(real(terms.size()) / blocks),
                           {terms.size()}, key, std::max<std::size_t>(count, 999));
  const SmoothReplicates means = few.mean_of(terms, true, run);
  Numbers roots = tabulate(few.count(), [&](std::size_t b) {
    return -means.values[b] / std::max(means.standard_errors[b], 1e-9 * spread);
  });
  return [roots = std::move(roots), unit = error.standard_error](const Level& level) -> Ends {
    // A few blocks can all be alike, and then a root has no bound.
    const double most = std::max(std::abs(student_critical(level.tail(), kFewestDegrees)), 1.0);
    const auto bounded = [&](double root) { return std::clamp(root, -most, most); };
    const auto [low, high] = ends_of(mapped(roots, bounded), level.tails());
    return {unit * low, unit * high};
  };
}

}  // namespace resampcore::core
