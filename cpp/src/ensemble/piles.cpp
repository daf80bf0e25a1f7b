#include "ensemble/piles.hpp"

#include "base/distributions.hpp"
#include "ensemble/imputation.hpp"
#include "ensemble/tables.hpp"
#include "observations/checks.hpp"
#include "optimize/brent.hpp"

namespace resampcore::core {
namespace {

constexpr double kLeastPile = 2, kLeastShareOfPile = 0.02;
// The prior deviation of a shift, per share of the sites in the pile. A small pile lies in the tail
// of every warp, where they bend little.
constexpr double kPriorShift = 0.7;

// Beyond the table's own probits it means little.
double probit_of(Column row, double bound) {
  return clip(TabulatedLaw::probit_at(row, kTableProbits, bound), {-8, 8});
}

}  // namespace

Numbers sides_with_piles(const Observations& data, const Ends& bounds, Notes& notes) {
  const std::size_t count = data.values.size();
  Numbers sides(data.sides.begin(), data.sides.end());
  sides.resize(count);
  for (const double side : {-1, 1}) {
    const double bound = bounds[side > 0];
    Numbers with_pile = sides;
    double pile = 0;
    for (std::size_t row = 0; row < count; ++row) {
      if (data.values[row] != bound || sides[row] != 0) continue;
      with_pile[row] = side;
      ++pile;
    }
    if (pile < std::max(kLeastPile, kLeastShareOfPile * real(count))) continue;
    const std::string piled = text(grouped(static_cast<std::size_t>(pile)), " of the ",
                                   grouped(count), " values are at the bound of ", bound);
    if (objection_to_censoring(data.values, with_pile, data.trend, kImputingParameters)) {
      notes.add(piled, ", but the chance of such a value is rough, because the others are too few ",
                "or too alike for a model of it");
      continue;
    }
    notes.add(piled, ", so each target has a chance of being exactly that");
    sides = std::move(with_pile);
  }
  return sides;
}

Ends fit_pile_shifts(Table tables, Column truths, const Ends& bounds, const Ends& table_bounds) {
  Ends shifts{};
  for (const std::size_t end : {0, 1}) {
    if (table_bounds[end] == bounds[end]) continue;
    const Numbers probits = tabulate(truths.size(), [&](std::size_t i) {
      return clip(probit_of(tables.row(i), bounds[end]), {-4, 4});
    });
    const double below =
        mean(mapped(truths, [&](double truth) -> double { return truth < bounds[end]; }));
    const double prior = kPriorShift * std::max(end == 0 ? below : 1 - below, kLeastShareOfPile);
    const auto deviance = [&](double shift) {
      return square(shift / prior) - 2 * sum_of(truths.size(), [&](std::size_t i) {
                                       const double sign = truths[i] < bounds[end] ? 1 : -1;
                                       return std::log(normal_cdf(sign * (probits[i] + shift)));
                                     });
    };
    shifts[end] = brent_minimum(deviance, -kLargestPileShift, kLargestPileShift, 1e-8);
  }
  return shifts;
}

void shift_at_piles(std::span<double> tables, const Ends& bounds, const Ends& shifts) {
  for (const std::size_t end : {0, 1}) {
    for (std::size_t first = 0; first < tables.size() && shifts[end] != 0; first += kTableWidth) {
      const Numbers row(&tables[first], &tables[first] + kTableWidth);
      if (!(row.front() < row.back())) continue;
      const double at_bound = probit_of(row, bounds[end]) + shifts[end];
      for (std::size_t k = 0; k < kTableWidth; ++k) {
        const double inside = std::max((end == 0 ? 1 : -1) * (kTableProbits[k] - at_bound), 0.);
        tables[first + k] =
            table_quantile(row, kTableProbits[k] - shifts[end] * std::exp(-square(inside) / 2));
      }
    }
  }
}

}  // namespace resampcore::core
