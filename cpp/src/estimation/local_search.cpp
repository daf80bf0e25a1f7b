// The last part of a search: from a point in a criterion's valley to its floor.

#include <algorithm>

#include "estimation/weighted_search.hpp"
#include "optimize/collocation.hpp"
#include "solver/dense_solver.hpp"

namespace resampcore::core {
namespace {

using LocalMinimum = MinimumAt<ParameterPoint>;

// Differences take 6 factorisations a step for two axes, and 15 for four. The gradient takes about
// as long as four, but more steps.
bool gradient_pays(const Problem& problem) {
  return problem.survey.size() > kManySites &&
         (free_axes(problem.space.extent()).size() > 2 || DenseSolver::spreads(problem.survey));
}

// The criterion along the scale's axis on one side of `centre`, for as long as it keeps coming back
// to within a margin of the centre's value.
std::vector<LocalMinimum> along_the_scale(const Problem& problem, const Criterion& criterion,
                                          Index sample, const LocalMinimum& centre, double step) {
  constexpr double kMargin = 20, kPatience = 0.3;  // in the deviance, and in the log of the scale
  const double patience = kPatience * problem.space.scale_fold();
  std::vector<LocalMinimum> line;
  ParameterPoint x = centre.x;
  for (double last_low = x[0]; std::abs(x[0] - last_low) < patience;) {
    x[0] += step;
    if (x[0] < 0 || x[0] > problem.space.extent()[0]) break;
    checkpoint();
    line.push_back({x, criterion.evaluate(x, sample).value});
    if (line.back().value < centre.value + kMargin) last_low = x[0];
    // Once the range is beyond all pairs of sites, no kink is left to make further minima.
    if (step > 0 && problem.space.decode(x).structures[0].scale > problem.survey.sites.diameter())
      step *= 1.5;
  }
  return line;
}

// A kink that moves with the scale gives the likelihood many minima along that axis.
LocalMinimum best_along_the_scale(const Problem& problem, const Criterion& criterion, Index sample,
                                  const LocalMinimum& centre, const Run& run) {
  constexpr double kPolishMargin = 6;
  constexpr std::size_t kMostRivals = 4;
  const double step = DenseSolver::spreads(problem.survey) ? 2 : 1;
  std::array<std::vector<LocalMinimum>, 2> sides;
  criterion.for_each(2, run.part(0, 0.6), [&](Index side) {
    sides[side] = along_the_scale(problem, criterion, sample, centre, side == 0 ? -step : step);
  });
  std::vector<LocalMinimum> rivals;
  for (const std::vector<LocalMinimum>& line : sides) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      const double value = line[i].value;
      if (value < (i == 0 ? centre : line[i - 1]).value && value < centre.value + kPolishMargin &&
          (i + 1 == line.size() || value <= line[i + 1].value)) {
        rivals.push_back(line[i]);
      }
    }
  }
  std::ranges::stable_sort(rivals, {}, &LocalMinimum::value);
  rivals.resize(std::min(rivals.size(), kMostRivals));
  criterion.for_each(std::ssize(rivals), run.part(0.6, 1), [&](Index k) {
    rivals[k] = polish(problem, criterion, sample, rivals[k].x, kRoughTolerance);
  });
  rivals.insert(rivals.begin(), centre);
  return std::ranges::min(rivals, {}, &LocalMinimum::value);
}

}  // namespace

LocalMinimum polish(const Problem& problem, const Criterion& criterion, Index sample,
                    const ParameterPoint& start, double tolerance) {
  if (problem.space.has_weights())
    return follow_scores(problem.space, criterion.with_derivatives(sample), start,
                         least_gain_of_fit(problem));
  return polish_within(problem, criterion, sample, start, problem.space.origin(),
                       problem.space.extent(), tolerance);
}

LocalMinimum polish_within(const Problem& problem, const Criterion& criterion, Index sample,
                           const ParameterPoint& start, const ParameterPoint& lower,
                           const ParameterPoint& upper, double tolerance) {
  if (const auto function = gradient_pays(problem) ? criterion.with_derivatives(sample) : nullptr)
    return follow_gradient(function, start, lower, upper, tolerance, square(tolerance));
  return minimize([&](const ParameterPoint& x) { return criterion.evaluate(x, sample).value; },
                  start, lower, upper, tolerance);
}

bool scans_its_scale(const Problem& problem) {
  return !problem.space.smooth() && problem.space.extent()[0] > 0 && !problem.space.wide() &&
         problem.model.estimator != Estimator::wls && problem.survey.size() > kManySites;
}

Estimate finish_search(const Problem& problem, const Criterion& criterion, Index sample,
                       const ParameterPoint& start, const Run& run) {
  const auto polished = [&](const ParameterPoint& x, double tolerance, const Run& part) {
    LocalMinimum found;
    criterion.for_each(1, part,
                       [&](Index) { found = polish(problem, criterion, sample, x, tolerance); });
    return found;
  };
  LocalMinimum best{start};
  if (scans_its_scale(problem)) {
    best = polished(start, kRoughTolerance, run.part(0, 0.2));
    best = best_along_the_scale(problem, criterion, sample, best, run.part(0.2, 0.8));
  }
  // Among so many sites, the last step that this allows is still accurate to about 1e-5.
  const double tolerance = DenseSolver::spreads(problem.survey) && gradient_pays(problem) &&
                                   !problem.survey.has_neighbours()
                               ? 10 * kExactTolerance
                               : kExactTolerance;
  best = polished(best.x, tolerance, run.part(0.8, 1));
  if (!std::isfinite(best.value)) return Estimate::failure(problem);
  return with_multiplier(criterion, sample, best.x, run.part(1, 1));
}

Estimate with_multiplier(const Criterion& criterion, Index sample, ParameterPoint x,
                         const Run& run) {
  Estimate out{std::move(x)};
  criterion.for_each(1, run,
                     [&](Index) { out.multiplier = criterion.evaluate(out.x, sample).multiplier; });
  return out;
}

}  // namespace resampcore::core
