// The global search of a space that no lattice spans: Newton's method, from the best points of a
// quasi-random scan and from the best fit that has no anisotropy.

#include <algorithm>

#include "kriging/estimation.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {
namespace {

constexpr double kApart = 3;  // starts that are closer on every axis lead to one minimum
constexpr double kRoughTolerance = 0.02;

std::vector<MinimumAt<Place>> best_of_scan(const Criterion& criterion, Index sample,
                                           std::vector<Place> places, Index count, const Run& run) {
  std::vector<MinimumAt<Place>> scanned(places.size()), best;
  criterion.for_each(std::ssize(places), run, [&](Index i) {
    scanned[i] = {places[i], criterion.evaluate(places[i], sample).value};
  });
  std::erase_if(scanned, [](const auto& point) { return !std::isfinite(point.value); });
  std::ranges::stable_sort(scanned, {}, &MinimumAt<Place>::value);
  for (const MinimumAt<Place>& point : scanned) {
    const auto is_near = [&](const auto& other) { return within(kApart, point.x, other.x); };
    if (std::ssize(best) < count && std::ranges::none_of(best, is_near)) best.push_back(point);
  }
  return best;
}

std::optional<Place> best_minimum(const Problem& problem, const Criterion& criterion, Index sample,
                                  bool dear, const Run& run) {
  const SearchBox& box = problem.space.box();
  const Index axes = std::ssize(free_axes(box.extent));
  const Index effort = dear ? 1 : problem.space.smooth() ? 3 : 6;
  const Objective objective = [&](const Place& x) { return criterion.evaluate(x, sample).value; };

  Place plain_lower, plain_upper = box.extent;
  for (int axis = kAxes; axis < kMostAxes; ++axis) {
    plain_lower[axis] = plain_upper[axis] = box.plain[axis];
  }
  std::vector<Place> plain = scan_places(box, 16);
  for (Place& x : plain) std::copy(box.plain.begin() + kAxes, box.plain.end(), x.begin() + kAxes);
  auto starts = best_of_scan(criterion, sample, plain, 1, run.part(0, 0.05));
  const Index plain_starts = box.has_further_axes() ? std::ssize(starts) : 0;
  std::ranges::copy(best_of_scan(criterion, sample, scan_places(box, 10 * effort * axes),
                                 std::max<Index>(1, effort * axes / 3), run.part(0.05, 0.2)),
                    std::back_inserter(starts));
  if (starts.empty()) return std::nullopt;

  criterion.for_each(std::ssize(starts), run.part(0.2, 1), [&](Index i) {
    Place x = starts[i].x;
    if (i < plain_starts) x = minimize_place(objective, x, plain_lower, plain_upper, 0.3).x;
    starts[i] = polish(problem, criterion, sample, x, kRoughTolerance);
  });
  return std::ranges::min(starts, {}, &MinimumAt<Place>::value).x;
}

}  // namespace

std::vector<Place> scan_places(const SearchBox& box, Index count) {
  const std::vector<int> axes = free_axes(box.extent);
  std::vector<Place> places(count);
  for (Index i = 0; i < count; ++i) {
    const Place unit = halton(i);
    for (std::size_t k = 0; k < axes.size(); ++k) {
      places[i][axes[k]] = std::lerp(box.scan_lower[axes[k]], box.scan_upper[axes[k]], unit[k]);
    }
  }
  return places;
}

Estimate search_widely(const Problem& problem, const Criterion& criterion, Index sample,
                       const Run& run) {
  const Survey& survey = problem.survey;
  const bool dear = problem.model.estimator != Estimator::wls && survey.size() > 600;
  const auto pilot = criterion.pilot(sample);
  const auto rough = pilot ? best_minimum(problem, *pilot, 0, dear, run.part(0, 0.2))
                           : best_minimum(problem, criterion, sample, dear, run.part(0, 0.9));
  if (!rough) return Estimate::failure();
  Estimate best{*rough};
  criterion.for_each(1, run.part(pilot ? 0.2 : 0.9, 1), [&](Index) {
    best.x = polish(problem, criterion, sample, best.x, pilot ? kRoughTolerance : 1e-4).x;
    best.multiplier = criterion.evaluate(best.x, sample).multiplier;
  });
  return best;
}

}  // namespace resampcore::core
