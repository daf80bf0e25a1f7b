#include "observations/site_limits.hpp"

#include "observations/checks.hpp"

namespace resampcore::core {

SiteLimits::SiteLimits(const Observations& data) {
  if (!data.is_censored()) return;
  std::vector<Ends> limits(data.values.size(), {-kInfinity, kInfinity});
  for (std::size_t row = 0; row < limits.size(); ++row) {
    if (data.sides[row] != 0 && (data.error_variance.empty() || data.error_variance[row] == 0))
      limits[row][data.sides[row] < 0] = data.values[row];
  }
  // The target at a shared site is the mean of its samples, which has a limit only if all do.
  std::vector<bool> is_repeat(limits.size());
  for (const auto [row, first_row] : shared_places(data.points)) {
    limits[first_row] = {std::min(limits[first_row][0], limits[row][0]),
                         std::max(limits[first_row][1], limits[row][1])};
    is_repeat[row] = true;
  }
  for (std::size_t row = 0; row < limits.size(); ++row) {
    if (is_repeat[row] || (std::isinf(limits[row][0]) && std::isinf(limits[row][1]))) continue;
    const Column place = data.points.row(row);
    sites_.emplace_back(Numbers(place.begin(), place.end()), limits[row]);
  }
  std::ranges::sort(sites_);
}

Ends SiteLimits::at(Column place) const {
  const auto is_before = [&](const auto& site) {
    return std::ranges::lexicographical_compare(site.first, place);
  };
  const auto found = std::ranges::partition_point(sites_, is_before);
  if (found != sites_.end() && std::ranges::equal(found->first, place)) return found->second;
  return {-kInfinity, kInfinity};
}

}  // namespace resampcore::core
