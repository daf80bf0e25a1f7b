#include "ensemble/cautions.hpp"

#include "ensemble/imputation.hpp"
#include "estimation/estimates.hpp"
#include "observations/checks.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {
namespace {

// Beyond the trend's terms. With fewer, the residuals say nothing of the tails.
constexpr std::size_t kFewestSpareSites = 7;
// A value is wild if its gap to the next one is this many times the range of all the others.
constexpr double kWildGap = 20;

}  // namespace

void check_ensemble_rows(const Rows& rows, const std::vector<std::string>& terms) {
  const std::size_t needed = std::max<std::size_t>(terms.size(), 1) + kFewestSpareSites;
  if (rows.values.size() >= needed) return;
  throw InputError(text("too few sites: to learn a model",
                        terms.size() > 1 ? text(" with ", terms.size(), " trend coefficients") : "",
                        " takes at least ", needed, ", but there are ", rows.values.size(), "; ",
                        terms.size() > 1 ? "simplify the trend, or " : "",
                        "use Kriging with a covariance that is known"));
}

void check_ensemble_values(const Observations& data) {
  if (data.terms() == 0 ||
      largest_size(residuals_of(Numbers(data.values.size(), 1), data.trend)) > 1e-6) {
    throw InputError(
        "the trend needs an intercept, because the members krige on scales of their own, on "
        "which no mean is known; for a known mean use Kriging");
  }
  if (data.is_censored()) {
    if (const auto objection =
            objection_to_censoring(data.values, data.sides, data.trend, kImputingParameters)) {
      throw InputError(*objection);
    }
  }
  check_variation(data, data.values[0]);
}

Ends tame_range(Column values, Notes& notes) {
  const Numbers levels = distinct(Numbers(values.begin(), values.end()));
  const std::size_t last = levels.size() - 1;
  if (last < 4) return {levels[0], levels[last]};
  const auto tamed = [&](double extreme, double next, double other_end) {
    const double limit = next + kWildGap * (next - other_end);
    if (std::abs(extreme - next) <= std::abs(limit - next)) return extreme;
    notes.warn("the value ", extreme, " is far from all the others, which run from ",
               std::min(next, other_end), " to ", std::max(next, other_end),
               ". So that it cannot decide the whole map, it counts as ", limit,
               " except at its own site; if it is a mistake or a code, leave it out");
    return limit;
  };
  return {tamed(levels[0], levels[1], levels[last]),
          tamed(levels[last], levels[last - 1], levels[0])};
}

double lower_bound_of(Column values, std::optional<double> given, double upper_bound,
                      Notes& notes) {
  if (given) return *given;
  if (std::ranges::min(values) < 0 || upper_bound <= 0) return -kInfinity;
  notes.add(
      "no value is negative, so the quantity is taken to have a lower bound of 0; if it can be "
      "negative, say so with bounds=(None, None)");
  return 0;
}

}  // namespace resampcore::core
