#include "estimation/search.hpp"

#include <algorithm>
#include <limits>

#include "estimation/weighted_search.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// In units of deviance.
constexpr double kCandidateMargin = 3;  // a tabulated minimum this near the best is interpolated
constexpr double kPolishMargin = 1;     // an interpolated one this near is polished exactly
// The search spreads over ridges this high. A kinked or unprofiled likelihood has more valleys.
constexpr double kSmoothSpread = 5, kRuggedSpread = 12;

// The best of the candidates within a margin of the first, once each is polished on the criterion.
ParameterPoint best_polished(const Problem& problem, const Criterion& criterion, Index sample,
                             const std::vector<LatticeMinimum>& minima, double margin,
                             double tolerance) {
  std::optional<MinimumAt<ParameterPoint>> best;
  for (const LatticeMinimum& candidate : minima) {
    if (best && candidate.value - minima[0].value > margin) break;
    const auto polished =
        polish(problem, criterion, sample, parameter_point(candidate.x), tolerance);
    if (!best || polished.value < best->value - 1e-9) best = polished;
  }
  return best->x;
}

// Samples are searched in groups, so that their tables take at most 128 MB.
template <class Finish>
std::vector<Estimate> search_in_groups(const Problem& problem, const Criterion& criterion,
                                       Index samples, NodeStore& nodes, double candidate_margin,
                                       const std::optional<Pruning>& pruning, double search_share,
                                       const Run& run, const Finish& finish) {
  const Lattice& lattice = nodes.lattice();
  const Index cells = Index{lattice.nodes()} * lattice.count(kInner);
  const Batches groups(samples, std::clamp<Index>((Index{1} << 24) / cells, 32, 4096));
  const auto table = criterion.table(nodes);
  std::vector<Estimate> estimates(samples);
  for (Index index = 0; index < groups.size(); ++index) {
    const Range group = groups[index];
    const Run part = run.share(group, samples);
    const auto minima = search_lattice(lattice, *table, group, candidate_margin, pruning,
                                       part.part(0, search_share));
    part.part(search_share, 1).for_each(group.count, [&](Index i) {
      estimates[group.first + i] =
          minima[i].empty() ? Estimate::failure(problem) : finish(group.first + i, minima[i]);
    });
  }
  return estimates;
}

// A lattice that showed every minimum along the scale would need over a hundred tridiagonal forms.
// A coarse one finds their valley, and Cholesky factors search along that.
std::vector<Estimate> search_kinked(const Problem& problem, const Criterion& criterion,
                                    Index samples, const Run& run) {
  constexpr double kDensity = 0.12;
  NodeStore nodes(problem, Lattice(lattice_part(problem.space.extent()), kDensity, 1));
  std::vector<Estimate> estimates =
      search_in_groups(problem, criterion, samples, nodes, kCandidateMargin, std::nullopt, 1,
                       run.part(0, 0.4), [](Index, const std::vector<LatticeMinimum>& minima) {
                         return Estimate{parameter_point(minima[0].x)};
                       });
  const auto finish = [&](Index b) {
    if (estimates[b].has_failed()) return;
    estimates[b] = finish_search(problem, criterion, b, estimates[b].x, run.part(0.4, 1));
  };
  samples == 1 ? finish(0) : run.part(0.4, 1).for_each(samples, finish);
  return estimates;
}

}  // namespace

void check_estimate(const Estimate& estimate) {
  if (!estimate.has_failed()) return;
  throw FitError(
      "the fitting criterion is undefined for every covariance tried; allow a nugget, or choose a "
      "rougher covariance such as the exponential");
}

std::vector<Estimate> estimate_exactly(const Problem& problem, const Criterion& criterion,
                                       Index samples, const Run& run) {
  if (problem.space.wide()) {
    const auto search = problem.space.has_weights() ? search_weighted : search_widely;
    if (samples == 1) return {search(problem, criterion, 0, run)};
    std::vector<Estimate> estimates(samples);
    run.for_each(samples, [&](Index b) { estimates[b] = search(problem, criterion, b, run); });
    return estimates;
  }
  const bool likelihood = problem.model.estimator != Estimator::wls;
  if (scans_its_scale(problem)) return search_kinked(problem, criterion, samples, run);
  // With many sites a smooth likelihood has few minima, far apart, and each node is dear.
  const bool dear = likelihood && problem.survey.size() > kManySites;
  const int reasons_to_thin = dear + std::max(0, problem.space.outer_axes() - 1);
  const double density = std::array{1., 0.4, 0.25, 0.2}[reasons_to_thin];
  NodeStore nodes(problem, Lattice(lattice_part(problem.space.extent()), density, 1));
  // Least squares has no natural unit for a margin, and is cheap enough to polish every minimum.
  const double slack = !likelihood ? 1e100 : density < 1 ? 3 : 1;

  const auto finish = [&](Index sample, const std::vector<LatticeMinimum>& minima) {
    const ParameterPoint x =
        best_polished(problem, criterion, sample, minima, slack * kPolishMargin, kExactTolerance);
    return Estimate{x, criterion.evaluate(x, sample).multiplier};
  };
  return search_in_groups(problem, criterion, samples, nodes, slack * kCandidateMargin,
                          std::nullopt, samples > 1 ? 0.05 : 0.7, run, finish);
}

std::vector<Estimate> estimate_on_lattice(const Problem& problem, const Criterion& criterion,
                                          Index samples, NodeStore& nodes, const Point& start,
                                          const Run& run) {
  const ParameterSpace& space = problem.space;
  std::optional<Pruning> pruning;
  if (problem.survey.size() > kFewSites) {
    pruning = {start, space.smooth() && space.profiled() ? kSmoothSpread : kRuggedSpread,
               space.smooth() ? 1 : space.scale_fold() / 3};
  }
  const auto finish = [&](Index sample, const std::vector<LatticeMinimum>& minima) {
    const ParameterPoint x = parameter_point(minima[0].x);
    return Estimate{minima[0].is_settled ? x : polish(problem, criterion, sample, x, 0.1).x};
  };
  return search_in_groups(problem, criterion, samples, nodes, kCandidateMargin, pruning, 0.9, run,
                          finish);
}

}  // namespace resampcore::core
