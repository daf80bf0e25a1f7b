// What a bootstrap by blocks or tiles has to tell its user.

#include "base/distributions.hpp"
#include "intervals/summary.hpp"

namespace resampcore::core {
namespace {

// How far a limit may lie from the estimate, in widths of the central 95% of the replicates.
constexpr double kMostWidths = 6, kUsualTail = 0.025;
// With so many degrees of freedom a correction is well determined, however large it is.
constexpr double kAmpleDegrees = 8;

bool rests_on_few_rows(const Finding& found, const Resampler& resampler) {
  return found.is_extreme || (resampler.rows() >= 30 && found.leading_share > 0.4);
}

bool is_off_centre(const Finding& found) {
  const double rounding_error = 1e-14 * std::abs(found.estimate);
  return found.standard_error > 0 &&
         std::abs(found.bias) > 2 * found.standard_error + rounding_error;
}

bool has_few_parts(const Finding& found) {
  return found.freedom < kFewestDegrees || (found.has_trend && !found.follows_path);
}

// The distances below and above the estimate that the replicates and their correction support.
Ends supported_distances(const Finding& found, const Numbers& errors,
                         const IntervalRequest& request) {
  const double tail = std::min(request.level.tail(), kUsualTail);
  const double for_level =
      student_critical(tail, kFewestDegrees) / student_critical(kUsualTail, kFewestDegrees);
  const auto [low, high] = ends_of(errors, {kUsualTail, 1 - kUsualTail});
  const auto [lowest, highest] = ends_of(errors, {0, 1});
  // Where most replicates equal the estimate, as for a quantile of counts, their central part can
  // be narrower than one step of the data.
  const bool are_tied = low == high || 2 * std::ranges::count(errors, 0.0) > std::ssize(errors);
  const double margin = (are_tied ? highest - lowest : high - low) * for_level;
  const double widening = found.freedom >= kAmpleDegrees ? std::max(found.widening, 1.0) : 1;
  const double most = kMostWidths * margin * widening;
  if (uses_influence(request.method)) return {most, most};
  // An uncorrected limit has no reason to lie well past the last replicate either.
  return {std::min(margin - lowest, most), std::min(highest + margin, most)};
}

// Names the cause of a limit that lies far outside, unless another warning has.
void review_support(std::span<const Finding> findings, const Resampler& resampler, Notes& notes) {
  const auto found = std::ranges::find_if(findings, [&](const Finding& each) {
    return each.lacks_support && !each.follows_path && !rests_on_few_rows(each, resampler) &&
           !is_off_centre(each) && !has_few_parts(each);
  });
  if (found == findings.end()) return;
  const char* const fact = "a limit lies far outside the bulk of the replicates, because ";
  if (std::isnan(found->widening)) {  // the method corrects nothing
    notes.warn(fact,
               "they are lopsided, biased or long-tailed, as for an extreme quantile or a ratio, "
               "which this method does not follow; use the calibrated method");
  } else if (found->widening > 2) {
    notes.warn(fact,
               "the data drift or are strongly correlated, which leaves few independent parts to "
               "estimate the error from");
  } else {
    notes.warn(fact,
               "the statistic changes steeply with a few of the rows, as in a heavy tail, so the "
               "data hardly bound it on that side");
  }
}

}  // namespace

bool lies_far_outside(const Finding& found, const Numbers& errors, const IntervalRequest& request) {
  // Too few replicates do not show how far they can reach, and two methods never leave them.
  if (real(count_present(errors)) * request.level.tail() < 2 ||
      request.method == Method::percentile || request.method == Method::bca) {
    return false;
  }
  const auto [below, above] = supported_distances(found, errors, request);
  const Alternative alternative = request.level.alternative;
  return (alternative != Alternative::less && found.estimate - found.low > below) ||
         (alternative != Alternative::greater && found.high - found.estimate > above);
}

std::size_t count_failures(Table replicates, Notes& notes) {
  std::size_t failed = 0;
  for (std::size_t b = 0; b < replicates.rows(); ++b) {
    failed += count_present(replicates.row(b)) < replicates.columns() ? 1 : 0;
  }
  if (failed > 0) {
    notes.warn("the statistic is NaN or infinite on ", grouped(failed), " of ",
               grouped(replicates.rows()), " replicates, which were left out");
  }
  return failed;
}

void review(std::span<const Finding> findings, const Resampler& resampler, bool size_is_given,
            Notes& notes) {
  const auto any = [&](const auto& test) { return std::ranges::any_of(findings, test); };
  const auto any_that_varies = [&](const auto& test) {
    return any([&](const Finding& found) { return found.standard_error > 0 && test(found); });
  };
  resampler.review(size_is_given, notes);
  if (any([](const Finding& found) { return found.standard_error == 0; })) {
    notes.warn(
        "every replicate gives the same value, as for a constant series, an exact fit or an "
        "estimate at its bound, so an interval has no width");
  }
  if (any_that_varies([](const Finding& found) { return found.low == found.high; })) {
    notes.add("nearly all replicates give the same value, so an interval has no width");
  }
  if (any_that_varies([](const Finding& found) { return found.lacks_linear_part; })) {
    notes.warn(
        "no single row moves the statistic, as with tied values, so its interval is not corrected "
        "for the correlation that the blocks cut; a built-in statistic's would be");
  }
  if (any([](const Finding& found) { return found.follows_path; })) {
    notes.warn(
        "the statistic depends on the path that the series takes, as the largest drawdown or a "
        "slope on the row's number does, so blocks do not suit it, and its interval only shows how "
        "it varies among rearranged series; if it needs the times, pass them as a further column");
  }
  if (any([&](const Finding& found) { return rests_on_few_rows(found, resampler); })) {
    notes.warn(
        "one or two rows make up most of the statistic's error, as with an outlier, an extreme or "
        "a rare event, so the interval may be too short");
  }
  if (any(is_off_centre)) {
    notes.warn(
        "the replicates are off the estimate by over two standard errors, so the statistic may "
        "need neighbouring rows, or a trend, that the blocks or tiles cut up; make them larger, or "
        "pass the lagged values or the times as further columns");
  }
  if (any([](const Finding& found) { return found.levels_differ; })) {
    notes.add(
        "the series may differ by more than their own variation explains, so the interval rests on "
        "the spread between them");
  }
  double transient = 0;
  for (const Finding& found : findings) transient = std::max(transient, found.transient_rows);
  if (transient > 0) {
    notes.warn("about the first ", grouped(rounded_up(transient)),
               " rows stand apart from all the later ones, as in a simulation that has not settled "
               "yet, which biases the estimate; drop at least so many");
  } else if (any([](const Finding& found) {
               return has_few_parts(found) && (found.has_trend || !found.has_long_memory);
             })) {
    notes.warn(
        "the data hold hardly three independent parts, as with a trend or a random walk, so the "
        "interval may be far too short");
  } else if (any([](const Finding& found) { return found.has_long_memory; })) {
    notes.warn(
        "the correlation fades more slowly than an autoregression's, as with long memory, a drift "
        "or a change of level, so the interval may be too short");
  }
  review_support(findings, resampler, notes);
}

}  // namespace resampcore::core
