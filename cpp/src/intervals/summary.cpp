#include "intervals/summary.hpp"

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

struct Output {
  std::size_t number;
  const Numbers& errors;  // the replicates less the estimate
  const Numbers& terms;   // of the influence; may be empty
  const Evidence& evidence;
  const Resampler& resampler;
  const IntervalRequest& request;

  Numbers jackknife() const {
    if (!evidence.jackknife.empty()) return column_of(evidence.jackknife, number);
    return mapped(resampler.by_deletion(terms, evidence.influence.batch), std::negate{});
  }

  OrderUse order_use() const {
    return evidence.order_uses.empty() ? OrderUse::none : evidence.order_uses.at(number);
  }

  // Notes which rows the statistic rests on, as far as the method has found that out.
  void examine(Finding& finding, Table positions) const {
    constexpr std::size_t kFewestDeletions = 30;
    finding.is_extreme = is_extreme_of(evidence.data, finding.estimate) ||
                         (terms.empty() && end_at_estimate(errors));
    finding.follows_path = order_use() == OrderUse::in_places;
    if (!terms.empty()) {
      finding.leading_share = leading_share(terms);
      finding.has_trend = positions.rows() == terms.size() && follow_a_trend(terms, positions);
    } else if (evidence.jackknife.rows() >= kFewestDeletions) {
      finding.leading_share = leading_share(centred(jackknife()));
    }
  }

  // Every interval from blocks or tiles passes through this one check.
  bool lacks_support(const Finding& finding) const {
    const Ends limits{finding.low, finding.high};
    return lies_far_outside(finding, errors, request) ||
           (evidence.data.columns() == 1 &&
            passes_the_median(evidence.data, finding.estimate, terms, limits, request.level));
  }

  // Percentiles, which stay among the values that the statistic can take.
  Ends path_ends(Finding& finding) const {
    finding.follows_path = true;
    finding.widening = 1;
    const auto [low, high] = ends_of(errors, request.level.tails());
    // Blocks wipe out a slope or a change of level, whose replicates then scatter around zero.
    if (std::abs(finding.estimate + finding.bias) < finding.standard_error / 2) {
      return {low - finding.bias, high - finding.bias};
    }
    return {std::min(low, 0.0), std::max(high, 0.0)};
  }

  Ends corrected_ends(Finding& finding, const Run& run) const {
    if (finding.follows_path) return path_ends(finding);
    LinearPart linear(evidence.influence, number, resampler, evidence.is_linear ? errors : Column(),
                      request.size_is_given, run);
    // If a row's weight depends on its place, replacing the rows in turn traces those weights, and
    // they pass for a strong dependence.
    if (order_use() == OrderUse::throughout && linear.widening() > kMostWideningWithOrder) {
      return path_ends(finding);
    }
    const bool is_in_tail = linear.is_usable() && evidence.data.columns() == 1 &&
                            is_tail_quantile(evidence.data, finding.estimate, terms);
    if (is_in_tail) linear.raise_error_to(least_tail_error(evidence.data, terms, resampler));
    finding.widening = linear.widening();
    finding.freedom = linear.long_run().freedom;
    finding.levels_differ = linear.long_run().levels_differ;
    finding.has_long_memory = linear.long_run().has_long_memory;
    finding.lacks_linear_part = !linear.is_usable();
    const Ends ends = ends_by(linear);
    if (!is_in_tail) return ends;
    // The replicates of a tail say little of how densely the values lie further in.
    const auto [lowest, highest] =
        quantile_bounds(evidence.data, finding.estimate, terms, linear.long_run(), request.level);
    return {std::max(ends[0], lowest - finding.estimate),
            std::min(ends[1], highest - finding.estimate)};
  }

  Ends ends_by(const LinearPart& linear) const {
    if (is_studentized(request.method)) {
      Numbers own = evidence.standard_errors.empty() ? Numbers()
                                                     : column_of(evidence.standard_errors, number);
      for (const double factor = resampler.shrinkage(); double& error : own) error *= factor;
      own = linear.relative_errors(own);
      const auto root = [&](std::size_t b) { return linear.widening() * errors[b] / own[b]; };
      return studentized_ends(tabulate(errors.size(), root), request.method, request.level.tail());
    }
    return linear.is_usable() ? linear.calibrated(errors, request.level)
                              : ends_of(errors, request.level.tails());
  }

  // Less the estimate.
  Ends ends(Finding& finding, const Run& run) const {
    const Ends tails = request.level.tails();
    switch (request.method) {
      case Method::percentile:
        return ends_of(errors, tails);
      case Method::basic:
        return studentized_ends(errors, Method::studentized, tails[0]);
      case Method::normal:
        return {finding.standard_error * normal_quantile(tails[0]),
                finding.standard_error * normal_quantile(tails[1])};
      case Method::bca:
        return bca_ends(errors, acceleration_of(jackknife()), tails);
      default:
        return corrected_ends(finding, run);
    }
  }
};

}  // namespace

std::vector<Finding> summarise(std::span<double> replicates, const Evidence& evidence,
                               const Resampler& resampler, const IntervalRequest& request,
                               const Run& run) {
  const std::size_t outputs = evidence.estimate.size(), count = resampler.count();
  if (replicates.size() != outputs * count) throw InputError("the replicates do not fill a table");
  const double shrinkage = evidence.weighted ? resampler.shrinkage() : 1;
  const Table positions =
      evidence.influence.terms.empty() ? Table() : resampler.positions(evidence.influence.batch);
  std::vector<Finding> findings;
  for (std::size_t k = 0; k < outputs; ++k) {
    run.poll();
    const double estimate = evidence.estimate[k];
    const Numbers errors = tabulate(count, [&](std::size_t b) {
      double& value = replicates[b * outputs + k];
      if (shrinkage != 1) value = estimate + shrinkage * (value - estimate);
      if (!std::isfinite(value)) value = kNaN;
      return value - estimate;
    });
    const double present = real(count_present(errors));
    if (present == 0) throw FitError("the statistic is NaN or infinite on every replicate");
    const double spread = deviation(errors) * std::sqrt(present / std::max(present - 1, 1.0));
    const Numbers terms = column_of(evidence.influence.terms, k);
    Finding finding{.estimate = estimate, .bias = mean(errors), .standard_error = spread};
    const Output output{k, errors, terms, evidence, resampler, request};
    // An output that is constant, such as a correlation of one, still has rounding errors.
    const bool varies = spread > 1e-14 * std::abs(estimate);
    if (varies) output.examine(finding, positions);
    Ends ends = request.level.opened(output.ends(finding, run));
    for (double& end : ends) {
      end += estimate;
      if (!evidence.lowest.empty()) end = std::clamp(end, evidence.lowest[k], evidence.highest[k]);
    }
    finding.low = ends[0];
    finding.high = ends[1];
    finding.lacks_support = varies && output.lacks_support(finding);
    findings.push_back(finding);
  }
  return findings;
}

}  // namespace resampcore::core
