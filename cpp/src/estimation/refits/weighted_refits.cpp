#include "estimation/refits/weighted_refits.hpp"

#include "estimation/refits/routes.hpp"
#include "estimation/weighted_search.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMostSitesToDescend = 300;
constexpr Index kLeastCloud = 1000;  // from which to choose the nodes

std::vector<ParameterPoint> stepped_estimates(const Replicates& replicates, const Run& run) {
  constexpr double kWidestDeviation = 3;  // of a scale or a shape, along its axis
  const Problem& problem = replicates.fitted.problem;
  const ParameterPoint fit = fitted_estimate(replicates.fitted).x;
  const auto criterion = replicates.criterion({0, 1}, run.part(0, 0));
  std::vector<ParameterPoint> curvature;
  criterion->for_each(1, run, [&](Index) {
    const Differentiable deviance = criterion->with_derivatives(0)(fit);
    if (!std::isfinite(deviance.value)) throw_not_positive_definite();
    curvature = deviance.derivatives().curvature;
  });
  const LocalQuadratic quadratic(problem.space, fit, curvature, 1 / square(kWidestDeviation));
  std::vector<ParameterPoint> cloud(std::max(replicates.size, kLeastCloud));
  run.part(1, 1).for_each(std::ssize(cloud), [&](Index b) {
    Numbers normals(free_axes(problem.space.extent()).size());
    replicates.source.stream(b, Innovations::sites).fill_normal(normals);
    cloud[b] = quadratic.minimum(quadratic.random_gradient(normals), 2 * kWidestDeviation, 1e-3);
  });
  return cloud;
}

std::unique_ptr<Refits> refit_by_normal_steps(const Replicates& replicates, const Run& run) {
  // Each node costs a likelihood. With more sites the estimates hardly spread, and a plane serves.
  constexpr Index kMostNodes = 130, kMostNodeSites = 200'000;
  const Problem& problem = replicates.fitted.problem;
  const std::vector<ParameterPoint> cloud = stepped_estimates(replicates, run.part(0, 0.5));
  const Index terms = Collocation::terms(problem.space.extent(), 2);
  const bool bends = terms <= kMostNodes && terms * problem.survey.size() <= kMostNodeSites;
  std::vector<Estimate> estimates;
  for (Index b = 0; b < replicates.size; ++b) estimates.push_back({cloud[b]});
  const Collocation nodes({cloud.data(), kLeastCloud}, problem.space.extent(), bends ? 2 : 1);
  auto refits = blended_refits(replicates, estimates, nodes, run.part(0.5, 1));
  return refits ? std::move(refits)
                : exact_refits(replicates, std::move(estimates), run.part(1, 1));
}

}  // namespace

CheckedRefits refit_weighted(const Replicates& replicates, const BootstrapOptions& options,
                             const Run& run) {
  const bool is_exact = options.refit == Refit::exact;
  if (!is_exact && replicates.fitted.problem.survey.size() > kMostSitesToDescend)
    return {refit_by_normal_steps(replicates, run), {}};
  std::vector<Estimate> estimates = estimate_all(is_exact ? Route::exact : Route::descent,
                                                 replicates, options, run.part(0, 0.95));
  const RefitReport report{
      .exact = is_exact,
      .failed = static_cast<std::size_t>(std::ranges::count_if(estimates, &Estimate::has_failed))};
  std::ranges::replace_if(estimates, &Estimate::has_failed, fitted_estimate(replicates.fitted));
  return {exact_refits(replicates, std::move(estimates), run.part(0.95, 1)), report};
}

}  // namespace resampcore::core
