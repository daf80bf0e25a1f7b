#include "geometry/sites.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "kernels/kernels.hpp"

namespace resampcore {

Sites::Sites(Matrix coordinates)
    : coordinates_(std::move(coordinates)), pairs_(size() * (size() - 1) / 2), nearest_(size()) {
  const Index n = size();
  std::iota(nearest_.begin(), nearest_.end(), 0);
  by_first_axis_ = nearest_;
  std::ranges::stable_sort(by_first_axis_, {}, [&](Index site) { return coordinates_(site, 0); });
  std::vector<double> gaps(n, std::numeric_limits<double>::infinity());
  const auto offer = [&](Index site, Index other, double distance) {
    if (distance < gaps[site]) {
      gaps[site] = distance;
      nearest_[site] = other;
    }
  };
  for (Index j = 0; j + 1 < n; ++j) {
    checkpoint();
    double* column = const_cast<double*>(distances_after(j));
    distances_to(j, &coordinates_(j + 1, 0), n, n - j - 1, column);
    for (Index i = j + 1; i < n; ++i) {
      const double distance = column[i - j - 1];
      if (distance == 0) {
        has_repeats_ = true;
      } else {
        offer(i, j, distance);
        offer(j, i, distance);
      }
    }
  }
  if (n < 2 || pairs_.maxCoeff() == 0) return;
  std::ranges::sort(gaps);
  diameter_ = pairs_.maxCoeff();
  spacing_ = gaps[n / 2];
  closest_ = gaps[0];
}

Matrix Sites::distances_from(const Matrix& points) const {
  Matrix out(points.rows(), size());
  for (Index j = 0; j < size(); ++j) {
    distances_to(j, points.data(), points.rows(), points.rows(), out.col(j).data());
  }
  return out;
}

std::vector<Index> Sites::at(const Matrix& points, Index row) const {
  const double slack = 1e-11 * diameter_, x = points(row, 0);
  const auto first_axis = [&](Index site) { return coordinates_(site, 0); };
  std::vector<Index> found;
  for (auto site = std::ranges::lower_bound(by_first_axis_, x - slack, {}, first_axis);
       site != by_first_axis_.end() && first_axis(*site) <= x + slack; ++site) {
    if ((coordinates_.row(*site) - points.row(row)).norm() <= slack) found.push_back(*site);
  }
  return found;
}

std::array<double, 3> Sites::place(Index site) const {
  std::array<double, 3> out{};
  for (Index axis = 0; axis < coordinates_.cols(); ++axis) out[axis] = coordinates_(site, axis);
  return out;
}

void Sites::distances_to(Index site, const double* points, Index stride, Index count,
                         double* out) const {
  kernels().distances(points, stride, count, coordinates_.cols(), place(site).data(), out);
}

}  // namespace resampcore
