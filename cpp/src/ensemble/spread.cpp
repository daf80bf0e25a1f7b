#include "ensemble/spread.hpp"

namespace resampcore::core {
namespace {

// The kernel's width is the distance to the kWidthRank-th site, and it ends at the kLastRank-th.
constexpr std::size_t kWidthRank = 15, kLastRank = 60;
constexpr double kPriorSites = 6;

}  // namespace

double LocalSpread::Shares::of(Column residual_sizes) const {
  return 1 + sum_of(sites.size(),
                    [&](std::size_t k) { return shares[k] * (residual_sizes[sites[k]] - 1); });
}

LocalSpread::LocalSpread(Table sites, double vertical_ratio)
    : vertical_ratio_(vertical_ratio),
      tree_({stretched(sites), sites.columns()},
            numbers_in({0, static_cast<Index>(sites.rows())})) {}

Numbers LocalSpread::stretched(Table points) const {
  Numbers out(points.begin(), points.end());
  for (std::size_t i = 2; points.columns() == 3 && i < out.size(); i += 3)
    out[i] /= vertical_ratio_;
  return out;
}

LocalSpread::Shares LocalSpread::around(Column place, int without) const {
  const Numbers point = stretched({place, place.size()});
  const auto nearest =
      without < 0 ? tree_.nearest(point, kLastRank)
                  : tree_.nearest(point, kLastRank, [&](int site) { return site != without; });
  if (nearest.empty()) return {};
  const double squared_width = nearest[std::min(kWidthRank, nearest.size()) - 1].squared_distance;
  const auto kernel = [&](const KdTree::Neighbour& site) {
    return site.squared_distance == 0 ? 1 : std::exp(-site.squared_distance / squared_width);
  };
  // Tapered to zero at the last site, so that the map has no step where that one changes.
  const double at_end = nearest.size() == kLastRank ? kernel(nearest.back()) : 0;
  Shares out;
  for (const KdTree::Neighbour& site : nearest) {
    out.sites.push_back(site.row);
    out.shares.push_back(kernel(site) - at_end);
  }
  const double total = sum(out.shares) + kPriorSites;
  for (double& share : out.shares) share /= total;
  return out;
}

}  // namespace resampcore::core
