#include "estimation/refits/expected_estimates.hpp"

#include <algorithm>
#include <numeric>

#include "base/distributions.hpp"
#include "optimize/collocation.hpp"
#include "optimize/importance.hpp"

namespace resampcore::core {
namespace {

using Cloud = std::vector<ParameterPoint>;

constexpr double kWidestDeviation = 3;  // along a direction of which the data say nothing

// The mean deviance of the first replicates, around the fit.
class Valley {
 public:
  Valley(const Replicates& replicates, const Run& run)
      : problem_(replicates.fitted.problem),
        centre_(problem_.space.encode(replicates.fitted.covariance.parameters)),
        first_(std::min<Index>(replicates.size, problem_.survey.size() > 20'000 ? 8 : 32)),
        criterion_(replicates.criterion({0, std::ssize(first_)}, run.part(0, 0))) {
    std::iota(first_.begin(), first_.end(), 0);
    criterion_->for_each(1, run, [&](Index) {
      bend_ = curvature([&](const ParameterPoint& x) { return deviance(x); }, centre_, extent());
    });
  }

  Ellipsoid normal(double widest_deviation) const {
    return Ellipsoid::of_curvature(centre_, bend_, extent(), widest_deviation);
  }

  // Whether the points that reach furthest along each axis still fit nearly as well as the centre.
  bool holds(const Cloud& cloud, const Run& run) const {
    constexpr double kStraightLength = 1;  // over which no valley bends much
    // A point that loses this much deviance a site has about 1% more error variance.
    constexpr double kMostLossPerSite = 0.01;
    Cloud points{centre_};
    for (const int axis : free_axes(extent())) {
      const auto [least, most] =
          std::ranges::minmax(cloud, {}, [&](const ParameterPoint& x) { return x[axis]; });
      if (most[axis] - least[axis] > kStraightLength) points.insert(points.end(), {least, most});
    }
    if (points.size() == 1) return true;
    Numbers deviances(points.size());
    criterion_->for_each(std::ssize(points), run,
                         [&](Index k) { deviances[k] = deviance(points[k]); });
    const double limit = deviances[0] + kMostLossPerSite * real(problem_.survey.size());
    return std::ranges::all_of(deviances, [&](double one) { return one <= limit; });
  }

 private:
  const ParameterPoint& extent() const { return problem_.space.extent(); }

  double deviance(const ParameterPoint& x) const {
    double total = 0;
    for (const auto& one : criterion_->evaluate_many(x, first_)) total += one.value;
    return total / real(first_.size());
  }

  const Problem& problem_;
  ParameterPoint centre_;
  std::vector<Index> first_;
  std::unique_ptr<const Criterion> criterion_;
  std::vector<ParameterPoint> bend_;
};

// They may lie outside the parameters' box.
Cloud draws_from(const Ellipsoid& normal, Index count, double widening) {
  Cloud cloud(count, normal.centre);
  for (Index i = 1; i < count; ++i) {
    const ParameterPoint unit = halton(i, normal.axes.size());
    cloud[i] = normal.at(Vector::NullaryExpr(
        std::ssize(normal.axes), [&](Index k) { return widening * normal_quantile(unit[k]); }));
  }
  return cloud;
}

}  // namespace

Cloud expected_estimates(const Replicates& replicates, Index count, double widening,
                         const Run& run) {
  const ParameterPoint& extent = replicates.fitted.problem.space.extent();
  const Ellipsoid normal = Valley(replicates, run).normal(kWidestDeviation);
  Cloud cloud = draws_from(normal, count, widening);
  for (ParameterPoint& x : cloud) {
    for (const int axis : normal.axes) x[axis] = std::clamp(x[axis], 0., extent[axis]);
  }
  return cloud;
}

Cloud plausible_estimates(const Replicates& replicates, Index count, const Run& run) {
  const ParameterPoint& extent = replicates.fitted.problem.space.extent();
  const Valley valley(replicates, run);
  // This ends, because a valley holds any cloud that is small enough.
  for (double widest = kWidestDeviation;; widest *= 0.7) {
    const Ellipsoid normal = valley.normal(widest);
    Cloud cloud = draws_from(normal, count, 1);
    for (ParameterPoint& x : cloud) x = normal.nearest_within(x, extent);
    if (valley.holds(cloud, run.part(1, 1))) return cloud;
  }
}

}  // namespace resampcore::core
