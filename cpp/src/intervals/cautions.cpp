// What a bootstrap by blocks or tiles has to tell its user.

#include "intervals/summary.hpp"

namespace resampcore::core {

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
  if (resampler.rows() >= 30 &&
      any([](const Finding& found) { return found.leading_share > 0.4; })) {
    notes.warn(
        "one or two rows make up most of the statistic's error, as with an outlier, an extreme or "
        "a rare event, so the interval may be too short");
  }
  if (any_that_varies(
          [](const Finding& found) { return std::abs(found.bias) > 2 * found.standard_error; })) {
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
  if (any([](const Finding& found) { return found.freedom < kFewestDegrees; })) {
    notes.warn(
        "the data hold hardly three independent parts, as with a trend or a random walk, so the "
        "interval may be far too short");
  } else if (any([](const Finding& found) { return found.has_long_memory; })) {
    notes.warn(
        "the correlation fades more slowly than an autoregression's, as with long memory, a drift "
        "or a change of level, so the interval may be too short");
  }
}

}  // namespace resampcore::core
