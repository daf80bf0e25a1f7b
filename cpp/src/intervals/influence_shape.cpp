#include "intervals/influence_shape.hpp"

#include <numbers>

namespace resampcore::core {
namespace {

// In the unit of the largest, so that they cannot overflow.
Numbers relative_squares(Column terms) {
  return mapped(terms,
                [unit = or_one(largest_size(terms))](double term) { return square(term / unit); });
}

// With a mean of zero and a length of one; all zero if they differ only by rounding errors.
Numbers standardised(Column x) {
  const Numbers about_mean =
      centred(mapped(x, [unit = or_one(largest_size(x))](double value) { return value / unit; }));
  const double length = std::sqrt(dot(about_mean, about_mean));
  return mapped(about_mean, [&](double value) { return length > 1e-12 ? value / length : 0; });
}

void remove_part_along(Column unit_vector, Numbers& x) {
  const double part = dot(unit_vector, x);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] -= part * unit_vector[i];
}

// At most `most` of `count` rows. Steps of the golden ratio never keep to one column of a lattice.
Indices spread_evenly(std::size_t count, std::size_t most) {
  Indices rows(std::min(count, most));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double share = std::fmod(real(i) * std::numbers::phi, 1);
    rows[i] = count <= most ? i : static_cast<std::size_t>(share * real(count));
  }
  return rows;
}

}  // namespace

double leading_share(Column terms) {
  const Numbers squares = relative_squares(terms);
  return dot(squares, squares) / square(or_one(sum(squares)));
}

std::size_t count_exceptions(Column terms) {
  // Boyer and Moore's vote finds the value of a majority in one pass, if there is one.
  double candidate = 0;
  for (std::size_t lead = 0; const double term : terms) {
    if (lead == 0) candidate = term;
    lead = term == candidate ? lead + 1 : lead - 1;
  }
  const std::size_t others = terms.size() - std::ranges::count(terms, candidate);
  return 4 * others <= terms.size() ? others : terms.size();
}

bool has_more_levels_than(std::size_t count, Column x) {
  Numbers levels;
  for (const double value : x) {
    if (std::isnan(value) || std::ranges::find(levels, value) != levels.end()) continue;
    levels.push_back(value);
    if (levels.size() > count) return true;
  }
  return false;
}

// The later windows of the same length are the yardstick, which needs no model of the dependence.
std::size_t length_of_transient(Column terms) {
  constexpr std::size_t kShortest = 4, kFewestWindows = 8;
  constexpr double kApart = 2.5, kLeastShift = 0.5;  // of the mean, in its standard errors
  const std::size_t count = terms.size(), settled = count / 3;
  if (count < kShortest * kFewestWindows || count_exceptions(terms) < count) return 0;
  const double level = mean(terms.subspan(settled)), unit = or_one(largest_size(terms));
  Numbers sums(count + 1);
  for (std::size_t i = 0; i < count; ++i) sums[i + 1] = sums[i] + (terms[i] - level) / unit;
  for (std::size_t length = kShortest; length * kFewestWindows <= count; length *= 2) {
    const auto window = [&](std::size_t first) { return sums[first + length] - sums[first]; };
    double largest = 0, squares = 0, windows = 0;
    for (std::size_t first = settled; first + length <= count; first += divided_up(length, 4)) {
      largest = std::max(largest, std::abs(window(first)));
      squares += square(window(first));
      ++windows;
    }
    // Both halves of the first window must stand apart, or one outlier would do.
    const double side = window(0) < 0 ? -1 : 1, half = sums[length / 2];
    const bool is_apart = side * window(0) > kApart * largest &&
                          std::min(side * half, side * (window(0) - half)) > largest / 2;
    const double error_of_total = std::sqrt(squares / windows * real(count) / real(length));
    if (!is_apart || side * window(0) < kLeastShift * error_of_total) continue;
    // It has died away where the sum of the terms stops growing faster than chance lets it.
    const double drift = 2 * error_of_total / real(count);
    const auto excess = [&](std::size_t end) { return side * sums[end] - drift * real(end); };
    std::size_t end = length;
    for (std::size_t later = length; later <= settled; ++later) {
      if (excess(later) > excess(end)) end = later;
    }
    return 4 * end <= count ? end : 0;  // or else it is a drift, or a change of level
  }
  return 0;
}

bool follow_a_trend(Column terms, Table positions) {
  constexpr std::size_t kFewestTermsAnAxis = 12, kMostTerms = 2000;
  constexpr double kMostOfTheVariance = 0.75;
  if (terms.size() < kFewestTermsAnAxis * positions.columns()) return false;
  const Indices rows = spread_evenly(terms.size(), kMostTerms);
  Numbers rest = standardised(rows_of(terms, rows));
  if (largest_size(rest) == 0) return false;
  const Table chosen(rows_of(positions, rows), positions.columns());
  std::vector<Numbers> basis;  // orthonormal
  for (std::size_t axis = 0; axis < chosen.columns(); ++axis) {
    const Numbers line = standardised(column_of(chosen, axis));
    for (Numbers curve : {line, standardised(mapped(line, square))}) {
      for (const Numbers& earlier : basis) remove_part_along(earlier, curve);
      if (dot(curve, curve) < 1e-6) continue;  // the sites lie on a line, or at two levels
      basis.push_back(standardised(curve));
      remove_part_along(basis.back(), rest);
    }
  }
  return dot(rest, rest) < 1 - kMostOfTheVariance;
}

}  // namespace resampcore::core
