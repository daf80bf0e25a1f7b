#include "covariance/block_average.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

double integrate(const Kernel& kernel, Rule rule, Index columns, const double* place) {
  constexpr Index kNodes = 512;  // at a time, which stay in the first-level cache
  alignas(64) double values[kNodes];
  const Index count = std::ssize(rule) / (columns + 1);
  double sum = 0;
  for (Index first = 0; first < count; first += kNodes) {
    const Index size = std::min(kNodes, count - first);
    kernel.evaluate({&rule[first], count, size, columns, true}, place, values);
    sum += kernels().dot(values, &rule[columns * count + first], size);
  }
  return sum;
}

}  // namespace

double BlockAverage::with(const double* place) const {
  const auto& [xmin, ymin, xmax, ymax] = rules_.near_box;
  const bool near = place[0] > xmin && place[0] < xmax && place[1] > ymin && place[1] < ymax;
  if (near) checkpoint();
  return integrate(kernel_, near ? rules_.near : rules_.far, rules_.columns, place);
}

double BlockAverage::with_itself() const {
  const std::size_t columns = rules_.columns, count = rules_.lags.size() / (columns + 1);
  const Numbers origin =
      tabulate(columns, [&](std::size_t axis) { return axis < 2 ? 0 : rules_.lags[axis * count]; });
  checkpoint();
  return integrate(kernel_, rules_.lags, rules_.columns, origin.data());
}

double box_variance(const BoxRules& box, const Kernel& kernel) {
  constexpr double kOrigin[3] = {};
  return integrate(kernel, box.lags, 3, kOrigin);
}

// Nearly all sites are far, so each of the few far nodes meets all the sites in one vector loop.
Matrix box_covariances(const BoxRules& box, const Kernel& kernel, const Matrix& centres,
                       const Matrix& sites) {
  const Index n = sites.rows();
  const Eigen::Map<const Matrix> far(box.far.data(), std::ssize(box.far) / 4, 4);
  Matrix out = Matrix::Zero(n, centres.rows());
  Vector values(n);
  for (Index i = 0; i < centres.rows(); ++i) {
    const Eigen::RowVector3d centre = centres.row(i);
    for (Index node = 0; node < far.rows(); ++node) {
      const Eigen::RowVector3d place = centre + far.row(node).head<3>();
      kernel.evaluate({sites.data(), n, n, 3}, place.data(), values.data());
      kernels().add_multiple(values.data(), n, far(node, 3), &out(0, i));
    }
    const auto is_near = [&](Index j, Index axis) {
      return std::abs(sites(j, axis) - centre[axis]) < box.reach[axis];
    };
    for (Index j = 0; j < n; ++j) {
      if (!is_near(j, 0) || !is_near(j, 1) || !is_near(j, 2)) continue;
      checkpoint();
      const Eigen::RowVector3d lag = sites.row(j) - centre;
      out(j, i) = integrate(kernel, box.near, 3, lag.data());
    }
  }
  return out.transpose();
}

}  // namespace resampcore::core
