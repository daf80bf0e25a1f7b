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
    // The terms of a slope in time are largest at the ends of the record, by their weights alone.
    if (!finding.follows_path && !finding.has_trend && !output.evidence.influence.known_error)
      finding.transient_rows =
          real(output.resampler.transient(terms, output.evidence.influence.batch));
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

Finding summarise_output(std::size_t k, std::span<double> replicates, const Evidence& evidence,
                         const Resampler& resampler, const IntervalRequest& request,
                         Table positions, const Run& run, std::span<double> curve) {
  const std::size_t outputs = evidence.estimate.size();
  const double shrinkage = evidence.weighted ? resampler.shrinkage() : 1;
  const double estimate = evidence.estimate[k];
  const Numbers errors = tabulate(resampler.count(), [&](std::size_t b) {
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
  const auto limit = [&](double end) {
    if (evidence.lowest.empty()) return estimate + end;
    return std::clamp(estimate + end, evidence.lowest[k], evidence.highest[k]);
  };
  const Ends ends = request.level.opened(pivot(request.level));
  finding.low = limit(ends[0]);
  finding.high = limit(ends[1]);
  finding.lacks_support = varies && lacks_support(output, request, finding);
  for (std::size_t place = 0; const double tail : request.curve_tails) {
    for (const double end : pivot({1 - tail, Alternative::less})) curve[place++] = limit(end);
  }
  return finding;
}

}  // namespace

std::vector<Finding> summarise(std::span<double> replicates, const Evidence& evidence,
                               const Resampler& resampler, const IntervalRequest& request,
                               const Run& run, std::span<double> curves) {
  const std::size_t outputs = evidence.estimate.size(), width = 2 * request.curve_tails.size();
  if (replicates.size() != outputs * resampler.count() || curves.size() != outputs * width)
    throw InputError("the replicates do not fill a table");
  const Table positions =
      evidence.influence.terms.empty() ? Table() : resampler.positions(evidence.influence.batch);
  std::vector<Finding> findings(outputs);
  const auto summarise_some = [&](Range some) {
    for (auto k = static_cast<std::size_t>(some.first); std::cmp_less(k, some.end()); ++k) {
      findings[k] = summarise_output(k, replicates, evidence, resampler, request, positions, run,
                                     curves.subspan(k * width, width));
    }
  };
  if (outputs > 1 && evidence.is_linear && resampler.has_closed_form_margins()) {
    run.for_batches(Batches(std::ssize(findings), 16), summarise_some);
    return findings;
  }
  for (Index k = 0; k < std::ssize(findings); ++k) {
    run.poll();
    summarise_some({k, 1});
  }
  return findings;
}

}  // namespace resampcore::core
