#include "trend/trend.hpp"

#include <numeric>
#include <optional>

#include "base/distributions.hpp"
#include "trend/noise.hpp"
#include "trend/pair_slopes.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kFewestTimes = 4;

// From -1 to 1, with equal values at the mean of their places.
Numbers centred_ranks(Column x) {
  Indices order(x.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return x[i]; });
  Numbers ranks(x.size());
  for (std::size_t first = 0, end = 1; first < x.size(); ++end) {
    if (end < x.size() && x[order[end]] == x[order[first]]) continue;
    for (std::size_t k = first; k < end; ++k)
      ranks[order[k]] = real(first + end) / real(x.size()) - 1;
    first = end;
  }
  return ranks;
}

Numbers less(Column x, double factor, Column y) {
  return tabulate(x.size(), [&](std::size_t i) { return x[i] - factor * y[i]; });
}

// All that series with values at the same times share.
class Design {
 public:
  Design(const TrendRequest& request, Indices rows) : rows_(std::move(rows)) {
    const Numbers given = rows_of(request.times, rows_);
    if (distinct(given).size() < kFewestTimes) return;
    centre_ = mean(given);
    times_ = centred(given);
    const Table terms(rows_of(request.season, request.season.empty() ? Indices() : rows_),
                      request.season.columns());
    for (std::size_t k = 0; !terms.empty() && k < terms.columns(); ++k) {
      const Numbers rest = without_season(centred(column_of(terms, k)));
      // The times may not show every term, as whole months do not show a sine of two months.
      if (const double length = std::sqrt(dot(rest, rest)); length > 1e-6)
        season_.push_back(mapped(rest, [&](double entry) { return entry / length; }));
    }
    const Numbers rest = without_season(times_);
    const double spread = dot(rest, rest);
    if (rows_.size() < season_.size() + kFewestTimes || spread < 1e-6 * dot(times_, times_)) return;
    weights_ = mapped(rest, [&](double time) { return time / spread; });
    // Kendall's statistic is about the sum of the residuals' ranks, weighed by those of the times.
    const Numbers of_ranks =
        mapped(centred_ranks(times_), [&](double rank) { return rank * real(rows_.size()); });
    noise_.emplace(times_, request.is_sen ? without_season(of_ranks) : weights_);
  }

  const Indices& rows() const { return rows_; }

  TrendFinding fit(Column series, const TrendRequest& request) const {
    if (!noise_) return {.count = real(rows_.size())};
    const Numbers values = rows_of(series, rows_);
    TrendFinding found =
        request.is_sen ? by_pairs(values, request.level) : by_least_squares(values, request.level);
    const auto [low, high] = request.level.opened({found.low, found.high});
    found.low = low;
    found.high = high;
    found.centre = centre_;
    found.count = real(rows_.size());
    return found;
  }

 private:
  Numbers without_season(Numbers x) const {
    for (const Numbers& term : season_) x = less(x, dot(term, x), term);
    return x;
  }

  // `tails` are the chances of so low a slope and of so high a one, if there is no trend.
  static TrendFinding finding_of(double slope, const TrendNoise& noise, const Ends& tails,
                                 const Level& level) {
    const double one_sided = tails[level.alternative == Alternative::less ? 0 : 1];
    const bool is_two_sided = level.alternative == Alternative::two_sided;
    return {.slope = slope,
            .p_value = is_two_sided ? std::min(2 * std::ranges::min(tails), 1.0) : one_sided,
            .freedom = noise.freedom,
            .degree = real(noise.degree),
            .may_wander = noise.may_wander ? 1.0 : 0.0};
  }

  // The chance of so large a statistic or a larger one.
  static double tail_of(double statistic, double error, double freedom) {
    if (error == 0) return statistic > 0 ? 0 : 1;
    return student_tail(statistic / error, freedom);
  }

  TrendFinding by_least_squares(const Numbers& values, const Level& level) const {
    const Numbers about_first = mapped(values, [&](double value) { return value - values[0]; });
    const Numbers deviations = centred(about_first);  // exactly zero for a constant
    const double slope = dot(weights_, deviations);
    Numbers residuals = without_season(less(deviations, slope, times_));
    if (largest_size(residuals) < 1e-13 * largest_size(deviations)) std::ranges::fill(residuals, 0);
    const TrendNoise noise = noise_->of(residuals, season_.size());
    const double error = noise.slope_error, freedom = noise.freedom;
    TrendFinding found = finding_of(
        slope, noise, {tail_of(-slope, error, freedom), tail_of(slope, error, freedom)}, level);
    const double margin = error * student_critical(level.tail(), freedom);
    found.standard_error = error;
    found.low = slope - margin;
    found.high = slope + margin;
    found.level = values[0] + mean(about_first);
    found.level_error = noise.level_error;
    return found;
  }

  // The season is fitted to values whose residuals are cut back, so that outliers do not bend it.
  Numbers robustly_without_season(const Numbers& values) const {
    Numbers cut = centred(values), season(values.size());
    for (int round = 0; round < 4 && !season_.empty(); ++round) {
      const Numbers about_line = less(cut, dot(weights_, cut), times_);
      const Numbers rest = without_season(centred(about_line));
      season = less(centred(about_line), 1, rest);
      const Numbers fitted = less(cut, 1, rest), residuals = less(centred(values), 1, fitted);
      const double most = 4.5 * median(mapped(residuals, [](double r) { return std::abs(r); }));
      cut = tabulate(cut.size(), [&](std::size_t i) {
        return fitted[i] + std::clamp(residuals[i], -most, most);
      });
    }
    return less(values, 1, season);
  }

  // The interval holds the slopes that Kendall's test does not reject.
  TrendFinding by_pairs(const Numbers& given, const Level& level) const {
    const Numbers values = robustly_without_season(given);
    PairSlopes slopes(times_, values);
    const double slope = slopes.median(), pairs = slopes.count();
    const Numbers residuals = less(values, slope, times_);
    const bool is_exact = range_of(residuals) <= 1e-13 * range_of(values);
    const TrendNoise noise =
        noise_->of(is_exact ? Numbers(values.size()) : centred_ranks(residuals), season_.size());
    const double error = noise.slope_error, freedom = noise.freedom;
    const auto [at_most_zero, at_least_zero] = slopes.counts_beside_zero();
    TrendFinding found = finding_of(slope, noise,
                                    {tail_of(pairs - 2 * at_least_zero, error, freedom),
                                     tail_of(pairs - 2 * at_most_zero, error, freedom)},
                                    level);
    const auto limits = [&](double margin) -> Ends {
      const double rank = std::ceil((pairs - margin) / 2);
      return {slopes.of_rank(rank), slopes.of_rank(pairs + 1 - rank)};
    };
    const auto [low, high] = limits(error * student_critical(level.tail(), freedom));
    const auto [below, above] = limits(std::min(error, pairs - 1));
    found.low = low;
    found.high = high;
    found.standard_error = (above - below) / 2;
    found.level = median(residuals);
    // A step in the ranks is so many units of the values, in the middle half of the residuals.
    const auto [first, third] = ends_of(residuals, {0.25, 0.75});
    found.level_error = noise.level_error * (third - first);
    return found;
  }

  Indices rows_;
  double centre_ = 0;
  Numbers times_, weights_;      // the times about their centre, and the weights of least squares
  std::vector<Numbers> season_;  // orthonormal, and with a mean of zero
  std::optional<TrendNoiseModels> noise_;
};

}  // namespace

std::vector<TrendFinding> find_trends(Table series, const TrendRequest& request, const Run& run) {
  if (series.columns() != request.times.size() || !std::ranges::is_sorted(request.times))
    throw InputError("each value needs its time, in rising order");
  std::vector<TrendFinding> findings(series.rows());
  const auto size = static_cast<Index>(divided_up(20'000, series.columns()));
  run.for_batches(Batches(std::ssize(findings), size), [&](Range batch) {
    std::optional<Design> design;
    for (Index k = batch.first; k < batch.end(); ++k) {
      checkpoint();
      const Column values = series.row(k);
      Indices rows;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!std::isnan(values[i])) rows.push_back(i);
      }
      if (rows.empty()) continue;  // such as land, between cells of the sea that share a design
      if (!design || design->rows() != rows) design.emplace(request, std::move(rows));
      findings[k] = design->fit(values, request);
    }
  });
  return findings;
}

}  // namespace resampcore::core
