#pragma once

// An ensemble keeps each target's distribution as a table: a row of its quantiles at kTableProbits,
// on the data's scale. The members' tables are averaged, which unlike a mixture of their densities
// keeps one peak, and is no wider than they are.

#include "base/level.hpp"
#include "ensemble/estimates.hpp"
#include "predictive/laws.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {

inline constexpr std::size_t kTableWidth = kTableProbits.size();

// A member's predictions on its own scale.
struct Moments {
  Numbers centre, deviation;
};

struct MemberMoments {
  Moments mixture;  // over its components, which thereby holds the error of the fitted covariance
  Moments plugin;   // under its most probable component alone
};

// The quantiles of a member that has been trained. Up to the typical leave-one-out deviation, its
// errors have the tails and the local spread of the residuals. What a target's deviation has beyond
// that, as far from the sites, no residual has tested, and it keeps the model's own `student`
// quantiles.
Numbers member_tables(const Member& member, const Moments& moments, Column local_spreads,
                      Column student, const Ends& bounds);
// Those of normal errors.
Numbers plugin_tables(const Member& member, const Moments& moments, const Ends& bounds);

// total += weight * tables
void add_weighted(double weight, Column tables, std::span<double> total);

// A table's quantiles may go on beyond a bound. Its moments and its scores need them cut off.
Numbers within_bounds(Column tables, const Ends& bounds);

double table_mean(Column row);
double table_deviation(Column row);
// It goes on beyond the table as TabulatedLaw does.
inline double table_quantile(Column row, double probit) {
  constexpr std::size_t kLast = kTableWidth - 1;
  constexpr double kStep = kTableProbits[1] - kTableProbits[0];
  const double position = (probit - kTableProbits[0]) / kStep;
  if (position >= real(kLast))
    return row[kLast] + (position - real(kLast)) * (row[kLast] - row[kLast - 3]) / 3;
  if (!(position > 0)) return row[0] + position * (row[3] - row[0]) / 3;
  const auto left = static_cast<std::size_t>(position);
  return row[left] + (position - real(left)) * (row[left + 1] - row[left]);
}

// The two differ where quantiles are equal, as at a bound or at a datum.
double probability_up_to(Column row, double threshold);
double probability_below(Column row, double threshold);

// The continuous ranked probability score, as twice the mean pinball loss of the quantiles.
double table_crps(Column row, double truth);
// The truths may lie beyond the bounds, as the tables may. Only the coverage is then judged there.
Scores scores_of(Table tables, Column truths, const Ends& bounds);

// What a cross-validation reports of each site.
struct Verdicts {
  Numbers value, low, high, crps;
  Numbers probit;  // of the truth in its distribution
};
Verdicts verdicts_on(Table tables, Column truths, const Level& level, const Ends& bounds);

}  // namespace resampcore::core
