#pragma once

// Small operations on columns of numbers.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "resampcore/common.hpp"

namespace resampcore::core {

using Numbers = std::vector<double>;
using Column = std::span<const double>;
using Indices = std::vector<std::size_t>;

// The two ends of an interval, or the probabilities below them.
using Ends = std::array<double, 2>;

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
// The limits of the input's sizes, within which squares and their sums neither vanish nor overflow.
inline constexpr double kSmallestSpread = 1e-60, kLargestMagnitude = 1e60;

constexpr double square(double x) { return x * x; }
constexpr double real(std::integral auto count) { return static_cast<double>(count); }
constexpr double or_one(double divisor) { return divisor == 0 ? 1 : divisor; }
// NaN stays NaN.
constexpr double clip(double x, const Ends& ends) {
  return std::min(std::max(x, ends[0]), ends[1]);
}
constexpr std::size_t divided_up(std::size_t total, std::size_t size) {
  return (total + size - 1) / size;
}
inline std::size_t rounded_up(double x) { return static_cast<std::size_t>(std::ceil(x)); }

// term(first) + ... + term(end - 1), by halves, so that rounding errors hardly grow with the count.
template <class Term>
double sum_of(std::size_t end, const Term& term, std::size_t first = 0) {
  if (end - first > 64) {
    const std::size_t middle = first + (end - first) / 2;
    return sum_of(middle, term, first) + sum_of(end, term, middle);
  }
  double total = 0;
  for (std::size_t i = first; i < end; ++i) total += term(i);
  return total;
}

template <class Entry>
Numbers tabulate(std::size_t count, const Entry& entry) {
  Numbers out(count);
  for (std::size_t i = 0; i < count; ++i) out[i] = entry(i);
  return out;
}

template <class Function>
Numbers mapped(Column x, const Function& function) {
  return tabulate(x.size(), [&](std::size_t i) { return function(x[i]); });
}

// In rising order, each once.
template <class Entry>
std::vector<Entry> distinct(std::vector<Entry> entries) {
  std::ranges::sort(entries);
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  return entries;
}

double sum(Column x);
double dot(Column x, Column y);
double product_of(Column x);
double largest_size(Column x);
double range_of(Column x);
Numbers centred(Column x);
// Scaled to a sum of one.
Numbers normalised(Numbers x);
// The same for exp(logs), without overflow.
Numbers probabilities_from_logs(Column logs);
Numbers column_of(Table table, std::size_t column);
Numbers rows_of(Table table, std::span<const std::size_t> rows);

// The total of each owner's weights; without any, the number of its rows.
Numbers totals_by(std::span<const std::size_t> owners, Column weights = {});

Numbers evenly_spaced(double first, double last, std::size_t count);
Numbers evenly_scaled(double first, double last, std::size_t count);
// Up to `most` of the numbers 0, ..., total - 1, spread evenly over them.
Indices evenly_chosen(std::size_t total, std::size_t most);
// Along the broken line through rising `xs`, and constant beyond it.
double interpolate(double x, Column xs, Column ys);

// These skip NaN. The variance divides by the count.
std::size_t count_present(Column x);
double mean(Column x);
double variance(Column x);
inline double deviation(Column x) { return std::sqrt(variance(x)); }
double median(Numbers x);
// The (B + 1) p-th of B order statistics, which is the one that leaves p beyond it on average.
Numbers quantiles(Numbers x, Column probabilities);
double quantile(Numbers x, double probability);

}  // namespace resampcore::core
