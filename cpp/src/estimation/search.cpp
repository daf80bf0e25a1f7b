#include "estimation/search.hpp"

#include <algorithm>
#include <limits>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// In units of deviance.
constexpr double kCandidateMargin = 3;  // a tabulated minimum this near the best is interpolated
constexpr double kPolishMargin = 1;     // an interpolated one this near is polished exactly
constexpr double kTieMargin = 0.002;    // interpolation cannot rank minima this close
// The search spreads over ridges this high. A kinked or unprofiled likelihood has more valleys.
constexpr double kSmoothSpread = 5, kRuggedSpread = 12;

// In lattice steps. An interpolated minimum that may be further out is polished exactly.
// The estimate of that error is less sure for a kinked likelihood.
constexpr double kSmoothPlaceTolerance = 0.03, kKinkedPlaceTolerance = 0.01;
constexpr double kExactTolerance = 1e-4, kRepairTolerance = 0.08;

// The best of the candidates within a margin of the first, once each is polished on the criterion.
ParameterPoint best_polished(const Problem& problem, const Criterion& criterion, Index sample,
                             const std::vector<Candidate>& minima, double margin,
                             double tolerance) {
  std::optional<MinimumAt<ParameterPoint>> best;
  for (const Candidate& candidate : minima) {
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

}  // namespace

CovarianceEstimate estimate_covariance(const Observations& data, const KrigingModel& model,
                                       const Run& run) {
  std::optional<Problem> prepared;
  run.part(0, 0).serial([&] { prepared.emplace(data, model); });
  const Problem& problem = prepared.value();
  Estimate best{problem.space.origin()};
  if (!problem.space.is_fixed()) {
    const auto criterion =
        criterion_of(problem, SharedSamples(problem.survey.residuals.transpose()), run.part(0, 0));
    best = estimate_exactly(problem, *criterion, 1, run)[0];
    check_estimate(best);
  }
  return problem.to_user(best.x, best.multiplier);
}

void check_estimate(const Estimate& estimate) {
  if (!estimate.has_failed()) return;
  throw FitError(
      "the fitting criterion is undefined for every covariance tried; allow a nugget, or choose a "
      "rougher covariance such as the exponential");
}

MinimumAt<ParameterPoint> polish(const Problem& problem, const Criterion& criterion, Index sample,
                                 const ParameterPoint& start, double tolerance) {
  return minimize([&](const ParameterPoint& x) { return criterion.evaluate(x, sample).value; },
                  start, problem.space.origin(), problem.space.extent(), tolerance);
}

std::vector<Estimate> estimate_exactly(const Problem& problem, const Criterion& criterion,
                                       Index samples, const Run& run) {
  if (problem.space.wide()) {
    if (samples == 1) return {search_widely(problem, criterion, 0, run)};
    std::vector<Estimate> estimates(samples);
    run.for_each(samples,
                 [&](Index b) { estimates[b] = search_widely(problem, criterion, b, run); });
    return estimates;
  }
  const bool likelihood = problem.model.estimator != Estimator::wls;
  // With many sites a smooth likelihood has few minima, far apart, and each node is dear.
  const bool dear = likelihood && problem.survey.size() > (problem.space.smooth() ? 200 : 1000);
  const int reasons_to_thin = dear + std::max(0, problem.space.outer_axes() - 1);
  const double density = std::array{1., 0.4, 0.25, 0.2}[reasons_to_thin];
  NodeStore nodes(problem, Lattice(lattice_part(problem.space.extent()), density, 1));
  // Least squares has no natural unit for a margin, and is cheap enough to polish every minimum.
  const double slack = !likelihood ? 1e100 : density < 1 ? 3 : 1;

  const auto finish = [&](Index sample, const std::vector<Candidate>& minima) {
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
  const auto finish = [&](Index sample, const std::vector<Candidate>& minima) {
    const Candidate& best = minima[0];
    double tie = space.smooth() ? kTieMargin : 10 * kTieMargin;
    for (const Candidate& candidate : minima) tie += 2 * candidate.value_error;
    if (best.place_error <= (space.smooth() ? kSmoothPlaceTolerance : kKinkedPlaceTolerance) &&
        (minima.size() == 1 || minima[1].value - best.value > tie)) {
      return Estimate{parameter_point(best.x), 1, best.place_error};
    }
    return Estimate{best_polished(problem, criterion, sample, minima, tie, kRepairTolerance)};
  };
  return search_in_groups(problem, criterion, samples, nodes, kCandidateMargin, pruning, 0.9, run,
                          finish);
}

}  // namespace resampcore::core
