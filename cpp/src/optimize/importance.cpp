#include "optimize/importance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/factor.hpp"
#include "optimize/box_quadratic.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {
namespace {

constexpr int kRounds = 3;
// Logistic offsets have tails as heavy as a likelihood's, and this scale makes them a fifth wider.
constexpr double kLogisticScale = 0.66;

class Sampler {
 public:
  Sampler(const Objective& deviance, const ParameterPoint& extent)
      : deviance_(deviance), extent_(extent) {}

  void add_round(const Ellipsoid& ellipsoid, Index count, const Run& run) {
    const Index first = std::ssize(points_), before = drawn_;
    // A draw outside the box has no weight, and costs no evaluation.
    while (std::ssize(points_) < first + count && drawn_ < before + 1000 * count) {
      const ParameterPoint unit = halton(drawn_++, ellipsoid.axes.size());
      const ParameterPoint x =
          ellipsoid.at(Vector::NullaryExpr(std::ssize(ellipsoid.axes), [&](Index k) {
            return kLogisticScale * std::log(unit[k] / (1 - unit[k]));
          }));
      const auto is_inside = [&](int axis) { return x[axis] >= 0 && x[axis] <= extent_[axis]; };
      if (std::ranges::all_of(ellipsoid.axes, is_inside)) points_.push_back(x);
    }
    rounds_.push_back({ellipsoid, static_cast<double>(drawn_ - before)});
    deviances_.resize(points_.size());
    run.for_each(std::ssize(points_) - first,
                 [&](Index i) { deviances_[first + i] = deviance_(points_[first + i]); });
  }

  // They sum to one, or are NaN if no point has any density.
  Vector weights() const {
    Eigen::ArrayXd logs(points_.size());
    for (Index i = 0; i < logs.size(); ++i) {
      logs[i] = -deviances_[i] / 2 - std::log(proposed_density(points_[i]));
    }
    if (logs.size() > 0) logs = (logs - logs.maxCoeff()).exp();
    return logs / logs.sum();
  }

  // The ellipsoid of the weighted points. The fewer of them carry the weight, the closer it stays
  // to the last one.
  Ellipsoid matched() const {
    const Ellipsoid& last = rounds_.back().ellipsoid;
    const Vector weight = weights();
    const Index q = std::ssize(last.axes);
    Matrix offsets(q, weight.size());
    for (Index i = 0; i < weight.size(); ++i) offsets.col(i) = last.standardised(points_[i]);
    const Vector mean = offsets * weight;
    offsets = (offsets.colwise() - mean) * weight.cwiseSqrt().asDiagonal();
    const double trust = 1 / (1 + 2 * static_cast<double>(q) * weight.squaredNorm());
    Matrix spread = trust * product({offsets}, {offsets, true});
    spread.diagonal().array() += 1 - trust;
    if (!spread.allFinite() || !cholesky(spread)) return last;
    Matrix root = last.factor.triangularView<Eigen::Lower>();
    whiten_rows(spread, root);
    Ellipsoid next{last.at(mean), last.axes, product({root}, {root, true})};
    return cholesky(next.factor) ? next : last;
  }

  // Systematic resampling, along a path that keeps like points together.
  std::vector<ParameterPoint> resampled(Index count, const ParameterPoint& fallback) const {
    const Vector weight = weights();
    std::vector<ParameterPoint> chosen;
    double reached = 0.5;
    for (const Index i : path()) {
      reached += weight[i] * static_cast<double>(count);
      while (static_cast<double>(chosen.size() + 1) <= reached) chosen.push_back(points_[i]);
    }
    chosen.resize(count, fallback);
    return chosen;
  }

 private:
  struct Round {
    Ellipsoid ellipsoid;
    double draws;
  };

  // Up and down the second free axis, in strips of the first.
  std::vector<Index> path() const {
    const std::vector<int>& axes = rounds_[0].ellipsoid.axes;
    std::vector<Index> order(points_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index i) { return points_[i][axes[0]]; });
    if (axes.size() == 1 || order.empty()) return order;
    const Batches strips(std::ssize(order), 2 * std::lround(std::sqrt(order.size())));
    for (Index k = 0; k < strips.size(); ++k) {
      std::ranges::stable_sort(std::span(order).subspan(strips[k].first, strips[k].count), {},
                               [&](Index i) { return (k % 2 ? -1 : 1) * points_[i][axes[1]]; });
    }
    return order;
  }

  double proposed_density(const ParameterPoint& x) const {
    double total = 0;
    for (const auto& [ellipsoid, draws] : rounds_) {
      const Eigen::ArrayXd odds = (-ellipsoid.standardised(x).array().abs() / kLogisticScale).exp();
      total += draws * ellipsoid.factor.diagonal().prod() * (odds / (1 + odds).square()).prod();
    }
    return total;
  }

  const Objective& deviance_;
  const ParameterPoint& extent_;
  Index drawn_ = 0;
  std::vector<Round> rounds_;
  std::vector<ParameterPoint> points_;
  std::vector<double> deviances_;
};

}  // namespace

Ellipsoid Ellipsoid::of_curvature(const ParameterPoint& centre,
                                  const std::vector<ParameterPoint>& bend,
                                  const ParameterPoint& extent, double widest_deviation) {
  Ellipsoid out{centre, free_axes(extent), {}};
  const Index q = std::ssize(out.axes);
  const auto factorises = [&](double added) {
    out.factor = Matrix::NullaryExpr(q, q, [&](Index i, Index j) {
      const double entry = bend[out.axes[i]][out.axes[j]] / 2;
      return (std::isfinite(entry) ? entry : 0) + (i == j ? added : 0);
    });
    return cholesky(out.factor);
  };
  double ridge = 1 / (widest_deviation * widest_deviation);
  while (!factorises(ridge / 2)) ridge *= 2;
  factorises(ridge);
  return out;
}

ParameterPoint Ellipsoid::at(Vector standard) const {
  back_substitute(factor, standard);
  ParameterPoint x = centre;
  for (Index k = 0; k < standard.size(); ++k) x[axes[k]] += standard[k];
  return x;
}

Vector Ellipsoid::standardised(const ParameterPoint& x) const {
  Vector out = Vector::Zero(factor.rows());
  for (Index j = 0; j < out.size(); ++j) {
    for (Index i = j; i < out.size(); ++i) out[j] += factor(i, j) * (x[axes[i]] - centre[axes[i]]);
  }
  return out;
}

ParameterPoint Ellipsoid::nearest_within(ParameterPoint x, const ParameterPoint& extent) const {
  if (std::ranges::all_of(axes, [&](int axis) { return 0 <= x[axis] && x[axis] <= extent[axis]; }))
    return x;
  const auto offset_of = [&](const ParameterPoint& point) -> Vector {
    return Vector::NullaryExpr(factor.rows(),
                               [&](Index k) { return point[axes[k]] - centre[axes[k]]; });
  };
  const Matrix triangle = factor.triangularView<Eigen::Lower>();
  const Vector lower = offset_of(ParameterPoint(extent.size())), upper = offset_of(extent);
  const Vector offset = least_in_box(product({triangle}, {triangle, true}),
                                     triangle.lazyProduct(standardised(x)), lower, upper);
  for (Index k = 0; k < offset.size(); ++k) {
    const int axis = axes[k];
    x[axis] = offset[k] >= upper[k] ? extent[axis] : std::max(centre[axis] + offset[k], 0.);
  }
  return x;
}

std::vector<ParameterPoint> sample_points(const Objective& deviance, const ParameterPoint& start,
                                          const ParameterPoint& extent, Index evaluations,
                                          Index count, const Run& run) {
  if (free_axes(extent).empty()) return std::vector(count, start);
  constexpr double kWidestDeviation = 5;
  Ellipsoid proposal;
  run.part(0, 0.2).serial([&] {
    // On a face the deviance may be too flat to lead to the mode.
    ParameterPoint inside = start;
    for (const int axis : free_axes(extent)) {
      const double margin = std::min(extent[axis] / 2, 2.);
      inside[axis] = std::clamp(start[axis], margin, extent[axis] - margin);
    }
    const ParameterPoint mode =
        minimize(deviance, inside, ParameterPoint(extent.size()), extent, 0.3).x;
    proposal =
        Ellipsoid::of_curvature(mode, curvature(deviance, mode, extent), extent, kWidestDeviation);
  });
  const ParameterPoint mode = proposal.centre;
  Sampler sampler(deviance, extent);
  for (int round = 0; round < kRounds; ++round) {
    if (round > 0) run.part(0, 0).serial([&] { proposal = sampler.matched(); });
    sampler.add_round(proposal, evaluations / kRounds, run.part(0.2, 1).share({round, 1}, kRounds));
  }
  return sampler.resampled(count, mode);
}

}  // namespace resampcore::core
