#include "predictive/roots.hpp"

#include <algorithm>

#include "base/distributions.hpp"

namespace resampcore::core {

Numbers probits(const Level& level) {
  const double end = std::abs(normal_quantile(level.tail()));
  Numbers knots{0, -end, end};
  for (int step = -9; step <= 9; ++step) {
    if (std::abs(0.3 * std::abs(step) - end) > 0.1) knots.push_back(0.3 * step);
  }
  return distinct(knots);
}

Numbers normal_ends(const Level& level) {
  const double end = -normal_quantile(level.tail());
  if (level.alternative == Alternative::two_sided) return {-end, end};
  return {level.alternative == Alternative::less ? end : -end};
}

Central read_quantiles(Column quantiles, Column probits, const Level& level) {
  const auto at = [&](double probit) {
    return quantiles[std::ranges::lower_bound(probits, probit) - probits.begin()];
  };
  const double end = normal_quantile(level.tail());
  return {at(end), at(0), at(-end)};
}

void check_ratio_root(Column predictions) {
  if (predictions.empty() || std::ranges::min(predictions) > 0) return;
  throw InputError(text("the ratio root needs positive predictions, but some are as low as ",
                        with_digits(std::ranges::min(predictions), 3),
                        "; use transform=\"log\", or method=\"basic\""));
}

Numbers by_ratio(double prediction, Column predicted, Column target, Column probits,
                 double& undefined) {
  // Target over prediction orders as the paper's root does, and survives a negative target.
  const Numbers ratios = tabulate(target.size(), [&](std::size_t b) {
    if (predicted[b] > 0) return target[b] / predicted[b];
    return target[b] == predicted[b] ? 1 : kNaN;
  });
  undefined =
      std::max(undefined, real(ratios.size() - count_present(ratios)) / real(ratios.size()));
  return mapped(quantiles(ratios, mapped(probits, normal_cdf)),
                [&](double ratio) { return prediction * std::max(ratio, 0.0); });
}

Numbers studentizing(Column misses, Column reported, double error) {
  const double actual = std::sqrt(dot(misses, misses) / real(misses.size()));
  const bool usable = error > 1e-7 * actual && actual > 0;  // else no multiple of it could cover
  return mapped(reported, [&](double theirs) {
    return usable ? error / std::max(theirs, kLeastStandardError * actual + 1e-300) : 1;
  });
}

Numbers root_offsets(KrigingMethod root, Numbers misses, Column reported, double error,
                     Column probits) {
  if (root != KrigingMethod::basic) {
    std::ranges::transform(misses, studentizing(misses, reported, error), misses.begin(),
                           std::multiplies{});
  }
  if (root != KrigingMethod::symmetric) {
    return quantiles(std::move(misses), mapped(probits, normal_cdf));
  }
  for (double& miss : misses) miss = std::abs(miss);
  const Numbers sizes = quantiles(
      std::move(misses), mapped(probits, [](double z) { return 2 * normal_cdf(std::abs(z)) - 1; }));
  return tabulate(sizes.size(), [&](std::size_t k) {
    return probits[k] == 0 ? 0 : std::copysign(sizes[k], probits[k]);
  });
}

}  // namespace resampcore::core
