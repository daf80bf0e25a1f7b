#include "intervals/linear_part.hpp"

#include "base/distributions.hpp"

namespace resampcore::core {
namespace {

constexpr double kTied = 0.2;  // of the replicates, on one value

// A rising curve, continued straight past its knots. A jump is met halfway.
double along(double x, Column xs, Column ys, double fallback_slope) {
  const std::size_t middle = xs.size() / 2;
  if (x < xs.front() || x > xs.back()) {
    const std::size_t end = x < xs.front() ? 0 : xs.size() - 1;
    const double width = xs[end] - xs[middle];
    return ys[end] + (x - xs[end]) * (width != 0 ? (ys[end] - ys[middle]) / width : fallback_slope);
  }
  const auto first = static_cast<std::size_t>(std::ranges::lower_bound(xs, x) - xs.begin());
  const double highest = interpolate(x, xs, ys);
  return xs[first] == x ? (ys[first] + highest) / 2 : highest;
}

// So many that share a value would include one of the quantiles.
bool is_tied(const Numbers& errors, const Numbers& quantiles) {
  std::size_t most = std::max<std::size_t>(errors.size() - count_present(errors), 1);
  for (const double value : distinct(quantiles)) {
    most = std::max<std::size_t>(most, std::ranges::count(errors, value));
  }
  return real(most) >= kTied * real(errors.size());
}

}  // namespace

LinearPart::LinearPart(const Influence& influence, std::size_t output, const Resampler& resampler,
                       Column known, bool trust_blocks, Run run)
    : resampler_(resampler),
      run_(std::move(run)),
      terms_(column_of(influence.terms, output)),
      replicates_(known.empty()
                      ? resampler.of_batches(influence.batch).mean_of(terms_, false, run_).values
                      : Numbers(known.begin(), known.end())),
      batch_(influence.batch),
      is_the_statistic_(!known.empty() || influence.known_error),
      long_run_(influence.known_error
                    ? LongRun{influence.known_error->front(), influence.known_error->back(), {}}
                    : resampler.long_run(terms_, batch_, influence.support)) {
  // Tiles can all be empty.
  std::ranges::replace_if(replicates_, [](double value) { return std::isnan(value); }, 0);
  spread_ = deviation(replicates_);
  if (trust_blocks) long_run_.standard_error = std::max(long_run_.standard_error, spread_);
}

bool LinearPart::is_usable() const {
  return long_run_.standard_error > 0 && spread_ > 1e-7 * long_run_.standard_error;
}

double LinearPart::effective_size() const {
  return batch_ == 1 && is_usable() ? variance(terms_) / square(long_run_.standard_error) : kNaN;
}

Numbers LinearPart::relative_errors(Column own) const {
  if (!is_usable()) return Numbers(resampler_.count(), 1);
  const auto relative = [](Column errors, double spread) {
    return mapped(errors, [&](double error) { return std::max(error / or_one(spread), 0.05); });
  };
  if (!own.empty()) return relative(own, spread_);
  const SmoothReplicates rows = resampler_.mean_of(resampler_.by_row(terms_, batch_), true, run_);
  return relative(rows.standard_errors, deviation(rows.values));
}

Pivot LinearPart::calibrated(const Numbers& errors) const {
  const double slope = deviation(errors) / spread_;
  if (slope == 0) return [](const Level&) { return Ends{0, 0}; };
  Pivot margins = resampler_.margins(long_run_, spread_, run_);
  if (is_the_statistic_ && resampler_.has_closed_form_margins()) return margins;
  const double reach =
      std::clamp(-normal_quantile(std::min(10 / real(errors.size()), 0.5)), 1.0, 2.5);
  const Numbers knots = mapped(evenly_spaced(-reach, reach, 21), normal_cdf);
  const std::array sources{&replicates_, &errors};
  std::array<Numbers, 2> curves;
  run_.for_each(2, [&](Index k) { curves.at(k) = quantiles(*sources.at(k), knots); });
  const double centre = along(0, curves[1], curves[0], 1 / slope);
  // The first shift centres the replicates, and the second removes the bias. That one is limited,
  // since seams give replicates a bias that the estimate does not have.
  const double shift = centre + std::clamp(centre, -spread_ / 2, spread_ / 2);
  return [&errors, margins = std::move(margins), curves, shift, slope, spread = spread_,
          has_ties = is_tied(errors, curves[1])](const Level& level) -> Ends {
    Ends ends = margins(level);
    double outermost[] = {level.tail(), 1 - level.tail(), 0, 0};
    for (std::size_t side = 0; side < 2; ++side) {
      outermost[2 + side] = normal_cdf(ends[side] / spread);
      ends[side] = along(shift + ends[side], curves[0], curves[1], slope);
    }
    if (!has_ties) return ends;
    // On a step of the curve a shift means nothing, and can leave both ends on that step.
    const auto [low, high] =
        ends_of(errors, {std::ranges::min(outermost), std::ranges::max(outermost)});
    return {std::min(ends[0], low), std::max(ends[1], high)};
  };
}

}  // namespace resampcore::core
