// Agarwal's section 2.1: a point near a seam takes the mean of the points in a box around it,
// weighted by one over their distance.

#include <limits>

#include "geometry/neighbours.hpp"
#include "resampcore/errors.hpp"
#include "resampling/tiling.hpp"

namespace resampcore::core {
namespace {

// In spacings, and rounded so that a lattice's equal distances are ties. The outer edge is no seam.
double distance_to_seam(const std::array<double, 3>& place, const SeamSmoothing& smoothing) {
  double nearest = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < smoothing.tile.size(); ++k) {
    const double side = smoothing.tile[k], last = std::ceil(smoothing.extent[k] / side - 1e-9) - 1;
    if (last < 1) continue;
    const double seam = side * std::clamp(std::round(place[k] / side), 1.0, last);
    nearest = std::min(nearest, std::abs(place[k] - seam));
  }
  return std::round(1e6 * nearest / smoothing.spacing);
}

}  // namespace

std::vector<double> smooth_seams(std::span<const double> coordinates,
                                 std::span<const double> values, const SeamSmoothing& smoothing,
                                 const Run& run) {
  const auto dimension = static_cast<int>(smoothing.tile.size());
  const double half = smoothing.neighborhood / 2 * (1 + 1e-9);
  const Neighbours points(coordinates, dimension, half * std::sqrt(dimension));
  const Index n = points.size(), columns = std::ssize(values) / n;
  if (columns * n != std::ssize(values) || smoothing.extent.size() != smoothing.tile.size() ||
      !(smoothing.amount >= 0 && smoothing.amount <= 1 && smoothing.spacing > 0 &&
        std::ranges::min(smoothing.tile) > 0)) {
    throw InputError("the smoothing does not match the points");
  }
  // Multiples of the golden ratio spread the chosen ones evenly among ties.
  std::vector<std::tuple<double, std::uint32_t, Index>> ranked(n);
  for (Index i = 0; i < n; ++i) {
    const auto scrambled = static_cast<std::uint32_t>(points.row(i)) * 0x9E3779B9U;
    ranked[i] = {distance_to_seam(points.place(i), smoothing), scrambled, i};
  }
  const Index chosen = std::lround(smoothing.amount * static_cast<double>(n));
  std::nth_element(ranked.begin(), ranked.begin() + chosen, ranked.end());

  std::vector<double> out(values.begin(), values.end());
  run.for_each(chosen, [&](Index rank) {
    const Index i = std::get<2>(ranked[rank]), row = points.row(i) * columns;
    std::vector<double> changes(columns);
    double total = 2 / smoothing.spacing;
    points.around(i, false, [&](Range nearby) {
      for (Index j = nearby.first; j < nearby.end(); ++j) {
        double square = 0, widest = 0;
        for (int k = 0; k < dimension; ++k) {
          const double d = std::abs(points.axis(k)[j] - points.axis(k)[i]);
          square += d * d, widest = std::max(widest, d);
        }
        if (widest > half) continue;
        const double weight = 1 / std::max(std::sqrt(square), smoothing.spacing / 2);
        total += weight;
        for (Index c = 0; c < columns; ++c) {
          changes[c] += weight * (values[points.row(j) * columns + c] - values[row + c]);
        }
      }
    });
    for (Index c = 0; c < columns; ++c) out[row + c] += changes[c] / total;
  });
  return out;
}

}  // namespace resampcore::core
