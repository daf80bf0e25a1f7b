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
