#include "intervals/summary.hpp"

#include "base/distributions.hpp"

namespace resampcore::core {
namespace {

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
  const Evidence& evidence;
  const Resampler& resampler;
  const IntervalRequest& request;

  Numbers jackknife() const {
    if (!evidence.jackknife.empty()) return column_of(evidence.jackknife, number);
    const Influence& influence = evidence.influence;
    return mapped(resampler.by_deletion(column_of(influence.terms, number), influence.batch),
                  std::negate{});
  }

  Ends corrected_ends(Finding& finding, const Run& run) const {
    const LinearPart linear(evidence.influence, number, resampler,
                            evidence.is_linear ? errors : Column(), request.size_is_given, run);
    finding.widening = linear.widening();
    finding.freedom = linear.long_run().freedom;
    finding.leading_share = linear.leading_share();
    finding.levels_differ = linear.long_run().levels_differ;
    finding.has_long_memory = linear.long_run().has_long_memory;
    finding.lacks_linear_part = !linear.is_usable();
    if (is_studentized(request.method)) {
      Numbers own = evidence.standard_errors.empty() ? Numbers()
                                                     : column_of(evidence.standard_errors, number);
      for (const double factor = resampler.shrinkage(); double& error : own) error *= factor;
      own = linear.relative_errors(own);
      const auto root = [&](std::size_t b) { return finding.widening * errors[b] / own[b]; };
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
    Finding finding{estimate, kNaN, kNaN,  mean(errors), spread, kNaN,
                    kNaN,     kNaN, false, false,        false};
    Ends ends =
        request.level.opened(Output{k, errors, evidence, resampler, request}.ends(finding, run));
    for (double& end : ends) {
      end += estimate;
      if (!evidence.lowest.empty()) end = std::clamp(end, evidence.lowest[k], evidence.highest[k]);
    }
    finding.low = ends[0];
    finding.high = ends[1];
    findings.push_back(finding);
  }
  return findings;
}

}  // namespace resampcore::core
