#include "intervals/summary.hpp"

#include "intervals/order_statistics.hpp"
#include "intervals/pivot.hpp"

namespace resampcore::core {
namespace {

// Notes which rows the statistic rests on, as far as the method has found that out.
void examine(const StatisticOutput& output, Table positions, Finding& finding) {
  constexpr std::size_t kFewestDeletions = 30;
  const Numbers& terms = output.terms;
  finding.is_extreme = is_extreme_of(output.evidence.data, finding.estimate) ||
                       (terms.empty() && end_at_estimate(output.errors));
  finding.follows_path = output.order_use() == OrderUse::in_places;
  if (!terms.empty()) {
    finding.leading_share = leading_share(terms);
    finding.has_trend = positions.rows() == terms.size() && follow_a_trend(terms, positions);
  } else if (output.evidence.jackknife.rows() >= kFewestDeletions) {
    finding.leading_share = leading_share(centred(output.jackknife()));
  }
}

// Every interval from blocks or tiles passes through this one check.
bool lacks_support(const StatisticOutput& output, const IntervalRequest& request,
                   const Finding& finding) {
  const Table data = output.evidence.data;
  const Ends limits{finding.low, finding.high};
  return lies_far_outside(finding, output.errors, request) ||
         (data.columns() == 1 &&
          passes_the_median(data, finding.estimate, output.terms, limits, request.level));
}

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
    const StatisticOutput output{k, errors, terms, evidence, resampler};
    // An output that is constant, such as a correlation of one, still has rounding errors.
    const bool varies = spread > 1e-14 * std::abs(estimate);
    if (varies) examine(output, positions, finding);
    const Pivot pivot = pivot_of(output, request.method, request.size_is_given, finding, run);
    Ends ends = request.level.opened(pivot(request.level));
    for (double& end : ends) {
      end += estimate;
      if (!evidence.lowest.empty()) end = std::clamp(end, evidence.lowest[k], evidence.highest[k]);
    }
    finding.low = ends[0];
    finding.high = ends[1];
    finding.lacks_support = varies && lacks_support(output, request, finding);
    findings.push_back(finding);
  }
  return findings;
}

}  // namespace resampcore::core
