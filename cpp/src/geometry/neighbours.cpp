#include "geometry/neighbours.hpp"

#include <numeric>
#include <tuple>

#include "resampcore/errors.hpp"

namespace resampcore::core {

Index count_points(std::span<const double> coordinates, int dimension) {
  if (dimension < 1 || dimension > 3 || coordinates.empty() ||
      std::ssize(coordinates) % dimension != 0) {
    throw InputError("each point needs one, two or three coordinates");
  }
  if (!std::ranges::all_of(coordinates, [](double x) { return std::isfinite(x); })) {
    throw InputError("the coordinates must be finite");
  }
  return std::ssize(coordinates) / dimension;
}

Neighbours::Neighbours(std::span<const double> coordinates, int dimension, double reach,
                       Index patch)
    : dimension_(dimension),
      order_(count_points(coordinates, dimension)),
      sorted_(coordinates.size()) {
  if (!(reach > 0 && std::isfinite(reach))) throw InputError("the reach must be positive");
  const auto at = [&](Index row, int k) {
    return k < dimension ? coordinates[row * dimension + k] : 0;
  };
  double largest = reach;
  for (const double x : coordinates) largest = std::max(largest, std::abs(x));
  reach_ = reach * (1 + 1e-9) + 1e-14 * largest;  // so that rounding cannot lose a neighbour

  const double most_strips = std::pow(static_cast<double>(size()), 1.0 / dimension);
  for (int k = 1; k < dimension; ++k) {
    double low = at(0, k), high = low;
    for (Index row = 0; row < size(); ++row) {
      low = std::min(low, at(row, k)), high = std::max(high, at(row, k));
    }
    origin_[k] = low;
    double width = reach_ / (dimension == 2 ? 4 : 2);
    if (patch > 0) {
      const double side = (high - low) * std::pow(patch, 1.0 / dimension) / most_strips;
      width = std::clamp(side, width / 8, width);
    }
    width_[k] = std::max(width, (high - low) / most_strips);
    strips_[k] = static_cast<Index>((high - low) / width_[k]) + 1;
  }

  std::vector<std::tuple<Index, double, Index>> keys(order_.size());
  firsts_.resize(strips_[1] * strips_[2] + 1);
  for (Index row = 0; row < size(); ++row) {
    const Index index = strip(2, at(row, 2)) * strips_[1] + strip(1, at(row, 1));
    keys[row] = {index, at(row, 0), row};
    ++firsts_[index + 1];
  }
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
  std::ranges::sort(keys);
  for (Index point = 0; point < size(); ++point) {
    order_[point] = std::get<2>(keys[point]);
    for (int k = 0; k < dimension; ++k) sorted_[k * size() + point] = at(order_[point], k);
  }
}

std::array<double, 3> Neighbours::place(Index point) const {
  std::array<double, 3> out{};
  for (int k = 0; k < dimension_; ++k) out[k] = axis(k)[point];
  return out;
}

}  // namespace resampcore::core
