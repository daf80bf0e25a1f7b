#include "ensemble/tables.hpp"

#include "base/distributions.hpp"
#include "ensemble/warps.hpp"

namespace resampcore::core {
namespace {

// The probability that each knot stands for. The outermost take all that lies beyond them.
const Numbers& knot_masses() {
  static const Numbers masses = [] {
    const auto below = [](std::size_t k) -> double {
      if (k == 0 || k == kTableWidth) return k == 0 ? 0 : 1;
      return normal_cdf((kTableProbits[k - 1] + kTableProbits[k]) / 2);
    };
    return tabulate(kTableWidth, [&](std::size_t k) { return below(k + 1) - below(k); });
  }();
  return masses;
}

template <class Offset>
Numbers carried_back(const Member& member, Column centres, const Ends& bounds,
                     const Offset& offset) {
  Numbers tables(centres.size() * kTableWidth);
  for (std::size_t i = 0; i < centres.size(); ++i) {
    for (std::size_t k = 0; k < kTableWidth; ++k)
      tables[i * kTableWidth + k] = centres[i] + offset(i, k);
  }
  tables = warp_of(member).inverse(std::move(tables));
  for (double& quantile : tables) quantile = clip(quantile, bounds);
  return tables;
}

}  // namespace

Numbers member_tables(const Member& member, const Moments& moments, Column local_spreads,
                      Column student, const Ends& bounds) {
  return carried_back(member, moments.centre, bounds, [&](std::size_t i, std::size_t k) {
    const double tested = std::min(moments.deviation[i], member.typical_deviation);
    return tested * local_spreads[i] * member.tail_quantiles[k] +
           (moments.deviation[i] - tested) * student[k];
  });
}

Numbers plugin_tables(const Member& member, const Moments& moments, const Ends& bounds) {
  return carried_back(member, moments.centre, bounds, [&](std::size_t i, std::size_t k) {
    return moments.deviation[i] * kTableProbits[k];
  });
}

void add_weighted(double weight, Column tables, std::span<double> total) {
  for (std::size_t k = 0; k < tables.size(); ++k) total[k] += weight * tables[k];
}

Numbers within_bounds(Column tables, const Ends& bounds) {
  return mapped(tables, [&](double quantile) { return clip(quantile, bounds); });
}

// About the median, so that a certain value stays what it is.
double table_mean(Column row) {
  const Numbers& masses = knot_masses();
  const double middle = row[kTableWidth / 2];
  return middle + sum_of(kTableWidth, [&](std::size_t k) { return masses[k] * (row[k] - middle); });
}

// Scaled so that it is exact for a normal distribution.
double table_deviation(Column row) {
  const Numbers& masses = knot_masses();
  static const double of_normal = dot(masses, mapped(kTableProbits, square));
  const double centre = table_mean(row);
  return std::sqrt(
      sum_of(kTableWidth, [&](std::size_t k) { return masses[k] * square(row[k] - centre); }) /
      of_normal);
}

double probability_up_to(Column row, double threshold) {
  if (std::isinf(threshold)) return threshold > 0 ? 1 : 0;
  return normal_cdf(TabulatedLaw::probit_at(row, kTableProbits, threshold));
}

double probability_below(Column row, double threshold) {
  return probability_up_to(row, threshold - std::max(1e-15 * std::abs(threshold), 1e-300));
}

double table_crps(Column row, double truth) {
  static const Numbers probabilities = mapped(kTableProbits, normal_cdf);
  const Numbers& masses = knot_masses();
  return 2 * sum_of(kTableWidth, [&](std::size_t k) {
           const double error = truth - row[k];
           return masses[k] * error * (error > 0 ? probabilities[k] : probabilities[k] - 1);
         });
}

Verdicts verdicts_on(Table tables, Column truths, const Level& level, const Ends& bounds) {
  constexpr double kLeastTail = 1e-15;
  const double end = -normal_quantile(level.tail());
  Verdicts out;
  for (std::size_t i = 0; i < truths.size(); ++i) {
    const Column row = tables.row(i);
    const Numbers bounded = within_bounds(row, bounds);
    const double truth = clip(truths[i], bounds);
    out.value.push_back(table_mean(bounded));
    out.low.push_back(clip(table_quantile(row, -end), bounds));
    out.high.push_back(clip(table_quantile(row, end), bounds));
    out.crps.push_back(table_crps(bounded, truth));
    const double rank = (probability_below(row, truths[i]) + probability_up_to(row, truths[i])) / 2;
    out.probit.push_back(
        std::isnan(row[0]) ? kNaN : normal_quantile(clip(rank, {kLeastTail, 1 - kLeastTail})));
  }
  return out;
}

Scores scores_of(Table tables, Column truths, const Ends& bounds) {
  const auto average = [&](const auto& of_site) {
    return sum_of(truths.size(), [&](std::size_t i) { return of_site(tables.row(i), truths[i]); }) /
           real(truths.size());
  };
  const auto coverage = [&](double level) {
    const double end = normal_quantile((1 + level) / 2);
    return average([&](Column row, double truth) -> double {
      return table_quantile(row, -end) <= truth && truth <= table_quantile(row, end);
    });
  };
  const double mean_square = average([&](Column row, double truth) {
    return square(clip(truth, bounds) - table_mean(within_bounds(row, bounds)));
  });
  const double crps = average([&](Column row, double truth) {
    return table_crps(within_bounds(row, bounds), clip(truth, bounds));
  });
  return {crps, std::sqrt(mean_square), mapped(kScoredLevels, coverage)};
}

}  // namespace resampcore::core
