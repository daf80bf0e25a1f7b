// The global search of a space that no lattice spans: Newton's method, from the best points of a
// quasi-random scan and from the best fit that has no anisotropy.

#include <algorithm>

#include "estimation/search.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {
namespace {

constexpr double kApart = 3;  // starts that are closer on every axis lead to one minimum

std::vector<MinimumAt<ParameterPoint>> best_of_scan(const Criterion& criterion, Index sample,
                                                    std::vector<ParameterPoint> points, Index count,
                                                    const Run& run) {
  std::vector<MinimumAt<ParameterPoint>> scanned(points.size()), best;
  criterion.for_each(std::ssize(points), run, [&](Index i) {
    scanned[i] = {points[i], criterion.evaluate(points[i], sample).value};
  });
  std::erase_if(scanned, [](const auto& point) { return !std::isfinite(point.value); });
  std::ranges::stable_sort(scanned, {}, &MinimumAt<ParameterPoint>::value);
  for (const MinimumAt<ParameterPoint>& point : scanned) {
    const auto is_near = [&](const auto& other) { return within(kApart, point.x, other.x); };
    if (std::ssize(best) < count && std::ranges::none_of(best, is_near)) best.push_back(point);
  }
  return best;
}

std::optional<ParameterPoint> best_minimum(const Problem& problem, const Criterion& criterion,
                                           Index sample, bool dear, const Run& run) {
  const SearchBox& box = problem.space.box();
  const Index axes = std::ssize(free_axes(box.extent));
  const Index effort = dear ? 1 : problem.space.smooth() ? 3 : 6;

  ParameterPoint plain_lower = problem.space.origin(), plain_upper = box.extent;
  for (std::size_t axis = kAxes; axis < box.extent.size(); ++axis) {
    plain_lower[axis] = plain_upper[axis] = box.plain[axis];
  }
  std::vector<ParameterPoint> plain = scan_points(box, 16);
  for (ParameterPoint& x : plain)
    std::copy(box.plain.begin() + kAxes, box.plain.end(), x.begin() + kAxes);
  auto starts = best_of_scan(criterion, sample, plain, 1, run.part(0, 0.05));
  const Index plain_starts = box.has_further_axes() ? std::ssize(starts) : 0;
  std::ranges::copy(best_of_scan(criterion, sample, scan_points(box, 10 * effort * axes),
                                 std::max<Index>(1, effort * axes / 3), run.part(0.05, 0.2)),
                    std::back_inserter(starts));
  if (starts.empty()) return std::nullopt;

  criterion.for_each(std::ssize(starts), run.part(0.2, 1), [&](Index i) {
    ParameterPoint x = starts[i].x;
    if (i < plain_starts)
      x = polish_within(problem, criterion, sample, x, plain_lower, plain_upper, 0.3).x;
    starts[i] = polish(problem, criterion, sample, x, kRoughTolerance);
  });
  return std::ranges::min(starts, {}, &MinimumAt<ParameterPoint>::value).x;
}

}  // namespace

std::vector<ParameterPoint> scan_points(const SearchBox& box, Index count) {
  const std::vector<int> axes = free_axes(box.extent);
  std::vector<ParameterPoint> points(count, ParameterPoint(box.extent.size()));
  for (Index i = 0; i < count; ++i) {
    const ParameterPoint unit = halton(i, axes.size());
    for (std::size_t k = 0; k < axes.size(); ++k) {
      points[i][axes[k]] = std::lerp(box.scan_lower[axes[k]], box.scan_upper[axes[k]], unit[k]);
    }
  }
  return points;
}

Estimate search_widely(const Problem& problem, const Criterion& criterion, Index sample,
                       const Run& run) {
  const Survey& survey = problem.survey;
  const bool dear = problem.model.estimator != Estimator::wls && survey.size() > 600;
  const auto pilot = criterion.pilot(sample);
  const auto rough = pilot ? best_minimum(problem, *pilot, 0, dear, run.part(0, 0.2))
                           : best_minimum(problem, criterion, sample, dear, run.part(0, 0.9));
  if (!rough) return Estimate::failure(problem);
  if (!pilot) return finish_search(problem, criterion, sample, *rough, run.part(0.9, 1));
  ParameterPoint x = *rough;
  criterion.for_each(1, run.part(0.2, 1),
                     [&](Index) { x = polish(problem, criterion, sample, x, kRoughTolerance).x; });
  return with_multiplier(criterion, sample, x, run.part(1, 1));
}

}  // namespace resampcore::core
