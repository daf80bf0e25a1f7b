#include "intervals/pivot.hpp"

#include "base/distributions.hpp"
#include "intervals/order_statistics.hpp"

namespace resampcore::core {
namespace {

// Statistics of neighbouring rows, such as an autocorrelation, hardly ever need more.
constexpr double kMostWideningWithOrder = 3;

// Efron's, from the statistic without each block or tile.
double acceleration_of(Numbers without) {
  std::erase_if(without, [](double value) { return !std::isfinite(value); });
  without = centred(without);
  const double unit = largest_size(without);
  if (unit == 0) return 0;
  const Numbers changes = mapped(without, [&](double value) { return -value / unit; });
  return dot(changes, mapped(changes, square)) / std::pow(dot(changes, changes), 1.5) / 6;
}

Ends bca_ends(const Numbers& errors, double acceleration, Ends tails) {
  const double count = real(count_present(errors));
  const auto below = [&](std::size_t b) { return errors[b] == 0 ? 0.5 : errors[b] < 0; };
  const double shift =
      normal_quantile(std::clamp(sum_of(errors.size(), below), 0.5, count - 0.5) / count);
  for (double& tail : tails) {
    const double z = shift + normal_quantile(tail);
    tail = normal_cdf(shift + z / std::max(1 - acceleration * z, 1e-9));
  }
  return ends_of(errors, tails);
}

Ends studentized_ends(Numbers roots, Method method, double tail) {
  if (method == Method::studentized) {
    const auto [high, low] = ends_of(std::move(roots), {tail, 1 - tail});
    return {-low, -high};
  }
  for (double& root : roots) root = std::abs(root);
  const double size = tail == 0.5 ? 0 : quantile(std::move(roots), std::abs(2 * tail - 1));
  return tail < 0.5 ? Ends{-size, size} : Ends{size, -size};
}

Pivot of_percentiles(const Numbers& errors) {
  return [&errors](const Level& level) { return ends_of(errors, level.tails()); };
}

Pivot of_roots(Numbers roots, Method method) {
  return [roots = std::move(roots), method](const Level& level) {
    return studentized_ends(roots, method, level.tail());
  };
}

// Percentiles, which stay among the values that the statistic can take.
Pivot of_a_path(const Numbers& errors, Finding& finding) {
  finding.follows_path = true;
  finding.widening = 1;
  // Blocks wipe out a slope or a change of level, whose replicates then scatter around zero.
  const bool is_wiped_out = std::abs(finding.estimate + finding.bias) < finding.standard_error / 2;
  return [&errors, is_wiped_out, bias = finding.bias](const Level& level) -> Ends {
    const auto [low, high] = ends_of(errors, level.tails());
    if (is_wiped_out) return {low - bias, high - bias};
    return {std::min(low, 0.0), std::max(high, 0.0)};
  };
}

Pivot of_linear_part(const StatisticOutput& output, Method method,
                     const std::shared_ptr<const LinearPart>& linear) {
  const Numbers& errors = output.errors;
  if (is_studentized(method)) {
    const Table given = output.evidence.standard_errors;
    Numbers reported = given.empty() ? Numbers() : column_of(given, output.number);
    for (const double factor = output.resampler.shrinkage(); double& error : reported)
      error *= factor;
    reported = linear->relative_errors(reported);
    const auto root = [&](std::size_t b) { return linear->widening() * errors[b] / reported[b]; };
    return of_roots(tabulate(errors.size(), root), method);
  }
  if (!linear->is_usable()) return of_percentiles(errors);
  return linear->calibrated(errors);
}

// For the methods that correct the replicates by the statistic's influence.
Pivot corrected(const StatisticOutput& output, Method method, bool size_is_given, Finding& finding,
                const Run& run) {
  if (finding.follows_path) return of_a_path(output.errors, finding);
  const Evidence& evidence = output.evidence;
  const auto linear = std::make_shared<LinearPart>(
      evidence.influence, output.number, output.resampler,
      evidence.is_linear ? output.errors : Column(), size_is_given, run);
  // If a row's weight depends on its place, replacing the rows in turn traces those weights, and
  // they pass for a strong dependence.
  if (output.order_use() == OrderUse::throughout && linear->widening() > kMostWideningWithOrder) {
    return of_a_path(output.errors, finding);
  }
  const bool is_in_tail = linear->is_usable() && evidence.data.columns() == 1 &&
                          is_tail_quantile(evidence.data, finding.estimate, output.terms);
  if (is_in_tail)
    linear->raise_error_to(least_tail_error(evidence.data, output.terms, output.resampler));
  if (!evidence.lowest.empty() && evidence.lowest[output.number] == 0 &&
      std::isinf(evidence.highest[output.number]))
    linear->take_as_a_spread();
  finding.widening = linear->widening();
  finding.freedom = linear->long_run().freedom;
  finding.tail_freedom = linear->long_run().tail_freedom();
  finding.effective_size = linear->effective_size();
  finding.levels_differ = linear->long_run().levels_differ;
  finding.has_long_memory = linear->long_run().has_long_memory;
  finding.lacks_linear_part = !linear->is_usable();
  Pivot pivot = of_linear_part(output, method, linear);
  if (!is_in_tail) return pivot;
  // The replicates of a tail say little of how densely the values lie further in.
  return [pivot, output, linear, estimate = finding.estimate](const Level& level) -> Ends {
    const auto [low, high] = pivot(level);
    const auto [lowest, highest] =
        quantile_bounds(output.evidence.data, estimate, output.terms, linear->long_run(), level);
    return {std::max(low, lowest - estimate), std::min(high, highest - estimate)};
  };
}

}  // namespace

Pivot pivot_of(const StatisticOutput& output, Method method, bool size_is_given, Finding& finding,
               const Run& run) {
  const Numbers& errors = output.errors;
  switch (method) {
    case Method::percentile:
      return of_percentiles(errors);
    case Method::basic:
      return of_roots(errors, Method::studentized);
    case Method::normal:
      return [error = finding.standard_error](const Level& level) -> Ends {
        const Ends tails = level.tails();
        return {error * normal_quantile(tails[0]), error * normal_quantile(tails[1])};
      };
    case Method::bca:
      return [&errors, acceleration = acceleration_of(output.jackknife())](const Level& level) {
        return bca_ends(errors, acceleration, level.tails());
      };
    default:
      return corrected(output, method, size_is_given, finding, run);
  }
}

}  // namespace resampcore::core
