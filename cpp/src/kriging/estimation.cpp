#include "kriging/estimation.hpp"

#include <algorithm>
#include <limits>

#include "resampcore/errors.hpp"

namespace resampcore {
namespace {

// In units of deviance.
constexpr double kCandidateMargin = 3;  // a tabulated minimum this near the best is interpolated
constexpr double kPolishMargin = 1;     // an interpolated one this near is polished exactly
constexpr double kSmoothSpread = 4, kKinkedSpread = 10;
constexpr double kSmoothTie = 0.005, kKinkedTie = 0.1;  // interpolation cannot rank closer minima

constexpr double kExactTolerance = 1e-4;

// Samples are searched in groups, so that their tables take at most 128 MB.
template <class Finish>
std::vector<Estimate> search_in_groups(const Criterion& criterion, Index samples, NodeStore& nodes,
                                       double candidate_margin,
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
      if (minima[i].empty()) {
        throw FitError(
            "the fitting criterion is undefined for every covariance tried; allow a nugget, or "
            "choose a rougher covariance such as the exponential");
      }
      estimates[group.first + i] = finish(group.first + i, minima[i]);
    });
  }
  return estimates;
}

}  // namespace

Minimum polish(const Problem& problem, const Criterion& criterion, Index sample, const Point& start,
               double tolerance) {
  return minimize([&](const Point& x) { return criterion.evaluate(x, sample).value; }, start, {},
                  problem.space.extent(), tolerance);
}

std::vector<Estimate> estimate_exactly(const Problem& problem, const Criterion& criterion,
                                       Index samples, const Run& run) {
  const Point extent = problem.space.extent();
  // Least squares has no natural unit for a margin, and is cheap enough to polish every minimum.
  const bool likelihood = problem.model.estimator != Estimator::wls;
  const double unlimited = std::numeric_limits<double>::max();
  // With many sites a smooth likelihood has few minima, far apart, and each node is dear.
  const auto outer_axes =
      std::count_if(extent.begin(), extent.begin() + kInner, [](double e) { return e > 0; });
  const Index many = problem.space.smooth() ? 200 : 1000;
  const bool coarse = outer_axes > 2 || (likelihood && problem.survey.size() > many);
  NodeStore nodes(problem, Lattice(extent, coarse ? 0.5 : 1, 1));
  const double slack = coarse ? 3 : 1;

  const auto finish = [&](Index sample, const std::vector<Minimum>& minima) {
    std::optional<Minimum> best;
    for (const Minimum& candidate : minima) {
      if (likelihood && candidate.value > minima[0].value + slack * kPolishMargin) break;
      const Minimum polished = polish(problem, criterion, sample, candidate.x, kExactTolerance);
      if (!best || polished.value < best->value - 1e-9) best = polished;
    }
    return Estimate{best->x, criterion.evaluate(best->x, sample).multiplier};
  };
  return search_in_groups(criterion, samples, nodes,
                          likelihood ? slack * kCandidateMargin : unlimited, std::nullopt,
                          samples > 1 ? 0.05 : 0.7, run, finish);
}

std::vector<Estimate> estimate_on_lattice(const Problem& problem, const Criterion& criterion,
                                          Index samples, NodeStore& nodes, const Point& start,
                                          const Run& run) {
  const bool smooth = problem.space.smooth();
  const Pruning pruning{start, smooth ? kSmoothSpread : kKinkedSpread,
                        smooth ? 1 : problem.space.scale_fold() / 2};
  const auto finish = [&](Index sample, const std::vector<Minimum>& minima) {
    const double tied = minima[0].value + (smooth ? kSmoothTie : kKinkedTie);
    if (minima.size() == 1 || minima[1].value > tied) return Estimate{minima[0].x};
    std::optional<Minimum> best;
    for (const Minimum& candidate : minima) {
      if (candidate.value > tied) break;
      const double value = criterion.evaluate(candidate.x, sample).value;
      if (!best || value < best->value - 1e-9) best = {candidate.x, value};
    }
    return Estimate{best->x};
  };
  return search_in_groups(criterion, samples, nodes, kCandidateMargin, pruning, 0.95, run, finish);
}

}  // namespace resampcore
