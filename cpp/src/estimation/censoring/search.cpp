#include "estimation/censoring/search.hpp"

#include "estimation/gradient.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {
namespace {

using LocalMinimum = MinimumAt<ParameterPoint>;

// Of the survey with its stand-ins as they are.
double gaussian_deviance(const Problem& problem, const Survey& survey, const ParameterPoint& x,
                         const Run& run) {
  const auto found = regress(survey, problem.covariance_at(x), survey.residuals.transpose(), run);
  if (!found) return kInfinity;
  return problem.deviance_of_covariance(found->log_determinants) + found->squares[0];
}

LocalMinimum descend_densely(const Problem& problem, Propagation& propagation,
                             const ParameterPoint& start, double least_gain, const Run& run) {
  const double tolerance = std::min(kRoughPropagation, std::sqrt(least_gain) / 10);
  const auto deviance = [&](const ParameterPoint& x) {
    const SampleCovariance covariance = problem.covariance_at(x);
    if (!propagation.settle(covariance, tolerance, run)) return Differentiable{kInfinity, {}};
    auto factorised = DenseSolver::factorise(propagation.survey(), covariance, run);
    if (!factorised) return Differentiable{kInfinity, {}};
    const auto solver = std::make_shared<const DenseSolver>(*std::move(factorised));
    const Matrix values = propagation.survey().residuals.transpose();
    const Regression found = solver->regress(values, run).value();
    return Differentiable{problem.deviance_of_covariance(found.log_determinants) +
                              found.squares[0] + propagation.added_deviance(),
                          [&problem, &run, x, solver, values] {
                            return deviance_derivatives(problem, x, *solver, values, run);
                          }};
  };
  return follow_gradient(deviance, start, problem.space.origin(), problem.space.extent(), 0,
                         least_gain);
}

// The neighbours' likelihood has no gradient, so the stand-ins and the parameters move by turns.
LocalMinimum descend_by_turns(const Problem& problem, Propagation& propagation,
                              const ParameterPoint& start, double least_gain, const Run& run) {
  constexpr int kMostTurns = 8;
  constexpr double kSweepTolerance = 0.03;
  const double short_step = clip(10 * std::sqrt(least_gain), {0.1, 1});
  const Objective deviance = [&](const ParameterPoint& x) {
    return gaussian_deviance(problem, propagation.survey(), x, run);
  };
  LocalMinimum best{start, kInfinity};
  for (int turn = 0; turn < kMostTurns; ++turn) {
    if (!propagation.settle(problem.covariance_at(best.x), kSweepTolerance, run)) break;
    const ParameterPoint previous = best.x;
    best = minimize(deviance, previous, problem.space.origin(), problem.space.extent(), 1);
    best.value += propagation.added_deviance();
    if (within(short_step, previous, best.x)) break;
  }
  return best;
}

// The estimate for the values that the censored samples would be expected to have if they were
// independent. Those vary too little, so its variances are raised by what they lack.
CovarianceParameters rough_estimate(const Observations& data, const KrigingModel& model,
                                    const Run& run) {
  const IndependentFit independent(data.values, data.sides, data.trend, data.known_mean);
  const Observations completed = data.as_measured(independent.expected, data.error_variance);
  const double shown = variance(residuals_of(independent.expected, data.trend));
  return with_variances_times(estimate_covariance(completed, model, run).parameters,
                              clip(square(independent.deviation) / or_one(shown), {1, 10}));
}

// Points that may lie in other valleys than the best one. The stand-ins stay as they are, which
// ranks the points at a fraction of the cost.
std::vector<ParameterPoint> rival_starts(const Problem& problem, const Survey& survey,
                                         const ParameterPoint& best, const Run& run) {
  constexpr double kApart = 3, kMargin = 10;
  constexpr std::size_t kMostRivals = 2;
  const double centre = gaussian_deviance(problem, survey, best, run);
  std::vector<LocalMinimum> scanned;
  const Index axes = std::ssize(free_axes(problem.space.extent()));
  for (const ParameterPoint& x : scan_points(problem.space.box(), 12 * axes))
    scanned.push_back({x});
  run.for_each(std::ssize(scanned), [&](Index k) {
    scanned[k].value = gaussian_deviance(problem, survey, scanned[k].x, run);
  });
  std::ranges::stable_sort(scanned, {}, &LocalMinimum::value);
  std::vector<ParameterPoint> starts{best};
  for (const LocalMinimum& point : scanned) {
    const auto is_near = [&](const ParameterPoint& x) { return within(kApart, point.x, x); };
    if (starts.size() <= kMostRivals && point.value < centre + kMargin &&
        std::ranges::none_of(starts, is_near)) {
      starts.push_back(point.x);
    }
  }
  return {starts.begin() + 1, starts.end()};
}

}  // namespace

LocalMinimum descend_censored(const Problem& problem, Propagation& propagation,
                              const ParameterPoint& start, double least_gain, const Run& run) {
  return problem.survey.has_neighbours()
             ? descend_by_turns(problem, propagation, start, least_gain, run.part(0, 0))
             : descend_densely(problem, propagation, start, least_gain, run.part(0, 0));
}

CovarianceEstimate estimate_censored(const Observations& data, const KrigingModel& model,
                                     const CensoredSearch& search, const Run& run) {
  const auto& [near, is_rough] = search;
  constexpr double kRoughGain = 1e-2, kExactGain = 1e-6;
  const auto prepared = censored_problem(data, model, run);
  const Problem& problem = *prepared;
  if (problem.space.is_fixed()) return problem.to_user(problem.space.origin(), 1);

  const CovarianceParameters start = near ? *near : rough_estimate(data, model, run.part(0, 0.3));
  Propagation propagation(problem, data, run);
  const auto descend = [&](const ParameterPoint& x, double least_gain) {
    return descend_censored(problem, propagation, x, least_gain, run);
  };
  LocalMinimum best =
      descend(problem.space.encode(with_variances_times(start, 1 / square(problem.survey.unit))),
              kRoughGain);
  // Among many sites, the rough estimate's own global search has found the valley.
  if (!near && !is_rough && problem.survey.size() <= kManySites) {
    for (const auto& x : rival_starts(problem, propagation.survey(), best.x, run.part(0.6, 0.8)))
      best = std::ranges::min(best, descend(x, kRoughGain), {}, &LocalMinimum::value);
  }
  if (!is_rough) best = descend(best.x, kExactGain);
  check_estimate(std::isfinite(best.value) ? Estimate{best.x} : Estimate::failure(problem));
  return problem.to_user(best.x, 1);
}

}  // namespace resampcore::core
