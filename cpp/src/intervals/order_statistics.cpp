#include "intervals/order_statistics.hpp"

#include "base/distributions.hpp"
#include "intervals/influence_shape.hpp"

namespace resampcore::core {
namespace {

// A quantile interpolates between two rows, so they and a neighbour have terms of their own.
constexpr std::size_t kRowsAtQuantile = 3, kLevels = 2 + kRowsAtQuantile;
// Nearer the middle the replicates reach far enough to both sides.
constexpr double kLargestTail = 0.3;

// The side of the data that an estimate lies on.
struct Tail {
  bool is_upper;
  double share;  // of the values that lie at the estimate or beyond it
};

Tail tail_of(Column values, double estimate) {
  const auto below = std::ranges::count_if(values, [&](double x) { return x < estimate; });
  const auto above = std::ranges::count_if(values, [&](double x) { return x > estimate; });
  return {below > above, 1 - real(std::max(below, above)) / real(values.size())};
}

// Whether the terms have one value on each side of the estimate, although the data have many.
bool form_a_step(Column values, double estimate, Column terms) {
  Numbers below, above;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (values[row] < estimate) below.push_back(terms[row]);
    if (values[row] > estimate) above.push_back(terms[row]);
  }
  if (below.empty() || above.empty()) return false;
  return count_exceptions(below.size() > above.size() ? below : above) <= kRowsAtQuantile &&
         !has_more_levels_than(kLevels, terms) && has_more_levels_than(kLevels, values);
}

// Wilson's upper limit for a share, where `spread` is the squared critical value over the number
// of independent rows.
double largest_share(double share, double spread) {
  const double margin = std::sqrt(spread * (share * (1 - share) + spread / 4));
  return (share + spread / 2 + margin) / (1 + spread);
}

}  // namespace

bool is_extreme_of(Table data, double estimate) {
  constexpr std::size_t kMostTies = 5;
  for (std::size_t k = 0; k < data.columns(); ++k) {
    bool has_lower = false, has_higher = false;
    std::size_t ties = 0;
    for (std::size_t row = 0; row < data.rows() && !(has_lower && has_higher); ++row) {
      has_lower = has_lower || data(row, k) < estimate;
      has_higher = has_higher || data(row, k) > estimate;
      ties += data(row, k) == estimate ? 1 : 0;
    }
    if (has_lower != has_higher && ties > 0 && ties <= std::min(kMostTies, data.rows() / 4)) {
      return true;
    }
  }
  return false;
}

bool end_at_estimate(Column errors) {
  // The replicates of a median of tied values can do the same, but they have only a few levels.
  constexpr std::size_t kFewLevels = 4;
  const auto has = [&](const auto& test) { return std::ranges::any_of(errors, test); };
  return 4 * std::ranges::count(errors, 0.0) >= std::ssize(errors) &&
         has([](double error) { return error < 0; }) !=
             has([](double error) { return error > 0; }) &&
         has_more_levels_than(kFewLevels, errors);
}

bool passes_the_median(Column values, double estimate, Column terms, const Ends& limits,
                       const Level& level) {
  constexpr double kFarTail = 0.15;
  if (values.size() != terms.size()) return false;
  const Tail tail = tail_of(values, estimate);
  const Alternative open = tail.is_upper ? Alternative::less : Alternative::greater;
  if (tail.share > kFarTail || level.alternative == open) return false;
  const auto is_left_out = [&](double x) { return tail.is_upper ? x < limits[0] : x > limits[1]; };
  return 2 * std::ranges::count_if(values, is_left_out) < std::ssize(values) &&
         form_a_step(values, estimate, terms);
}

bool is_tail_quantile(Column values, double estimate, Column terms) {
  return values.size() == terms.size() && tail_of(values, estimate).share <= kLargestTail &&
         form_a_step(values, estimate, terms);
}

double least_tail_error(Column values, Column terms, const Resampler& resampler) {
  // Correlation multiplies the variance of the share above the median by some factor. In Gaussian
  // autoregressions that of a share of 5% grows by about this power of it, or more.
  constexpr double kPower = 0.6;
  const double n = real(values.size()), middle = median({values.begin(), values.end()});
  const Numbers sides = centred(mapped(values, [&](double x) { return x > middle ? 1.0 : 0.0; }));
  const double factor =
      n * square(resampler.long_run(sides, 1, {}).standard_error) / or_one(variance(sides));
  return factor > 1 ? std::sqrt(std::pow(factor, kPower) * variance(terms) / n) : 0;
}

Ends quantile_bounds(Column values, double estimate, Column terms, const LongRun& long_run,
                     const Level& level) {
  Ends bounds{-kInfinity, kInfinity};
  const double n = real(values.size());
  const Tail tail = tail_of(values, estimate);
  const double independent_rows = std::min(variance(terms) / square(long_run.standard_error), n);
  const double critical = student_critical(level.tail(), long_run.tail_freedom());
  const double share = largest_share(tail.share, square(critical) / independent_rows);
  // One row further, since a count moves in whole steps.
  const double reach = share + 1 / n;
  bounds[tail.is_upper ? 0 : 1] =
      quantile({values.begin(), values.end()}, tail.is_upper ? 1 - reach : reach);
  return bounds;
}

}  // namespace resampcore::core
