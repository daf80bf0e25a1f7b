// The search for the covariance of the survey itself.

#include "estimation/censoring/search.hpp"
#include "estimation/search.hpp"
#include "geometry/ordering.hpp"
#include "resampcore/errors.hpp"
#include "solver/dense_solver.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

// The estimate from Vecchia's likelihood, in the user's units; empty if that is undefined.
std::optional<CovarianceParameters> estimate_from_neighbours(const Observations& data,
                                                             const KrigingModel& model,
                                                             const Run& run) {
  constexpr Approximation kApproximation{20, false};
  const std::size_t dimension = data.points.columns();
  const Table measured = NeighbourMetric(model.covariance, kApproximation)(data.points);
  const Ordering order =
      order_points({untied(measured), measured.columns()}, kApproximation.count, run.part(0, 0));
  const Indices rows(order.rows.begin(), order.rows.end());
  const auto in_order = [&](Column column) {
    return column.empty() ? Numbers() : rows_of({column, column.size() / rows.size()}, rows);
  };
  const Numbers values = in_order(data.values), trend = in_order(data.trend),
                errors = in_order(data.error_variance);
  const Observations ordered{{in_order(data.points), dimension},
                             values,
                             trend,
                             errors,
                             data.known_mean,
                             kApproximation,
                             order.neighbours,
                             data.on_globe,
                             {},
                             data.domain,
                             data.variable};
  try {
    return estimate_covariance(ordered, model, run).parameters;
  } catch (const FitError&) {
    return std::nullopt;
  }
}

// A large exact fit searches on the neighbours' likelihood, and only polishes on its own.
Estimate best_estimate(const Observations& data, const Problem& problem, const Run& run) {
  const Survey& survey = problem.survey;
  const auto criterion =
      criterion_of(problem, SharedSamples(survey.residuals.transpose()), run.part(0, 0));
  if (survey.has_neighbours() || problem.model.estimator == Estimator::wls ||
      !DenseSolver::spreads(survey)) {
    return estimate_exactly(problem, *criterion, 1, run)[0];
  }
  if (const auto near = estimate_from_neighbours(data, problem.model, run.part(0, 0.3))) {
    const ParameterPoint start =
        problem.space.encode(with_variances_times(*near, 1 / square(survey.unit)));
    Estimate found = finish_search(problem, *criterion, 0, start, run.part(0.3, 1));
    if (!found.has_failed()) return found;
  }
  return estimate_exactly(problem, *criterion, 1, run.part(0.3, 1))[0];
}

}  // namespace

CovarianceEstimate estimate_covariance(const Observations& data, const KrigingModel& model,
                                       const Run& run) {
  if (data.is_censored()) return estimate_censored(data, model, {}, run);
  std::optional<Problem> prepared;
  run.part(0, 0).serial([&] { prepared.emplace(data, model); });
  const Problem& problem = prepared.value();
  const Estimate best = problem.space.is_fixed() ? Estimate{problem.space.origin()}
                                                 : best_estimate(data, problem, run);
  check_estimate(best);
  return problem.to_user(best.x, best.multiplier);
}

}  // namespace resampcore::core
