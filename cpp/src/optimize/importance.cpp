#include "optimize/importance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/factor.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {
namespace {

constexpr int kRounds = 3;
// Logistic offsets have tails as heavy as a likelihood's, and this scale makes them a fifth wider.
constexpr double kLogisticScale = 0.66;

class Sampler {
 public:
  Sampler(const Objective& deviance, const Place& extent) : deviance_(deviance), extent_(extent) {}

  void add_round(const Ellipsoid& ellipsoid, Index count, const Run& run) {
    const Index first = std::ssize(places_), before = drawn_;
    // A draw outside the box has no weight, and costs no evaluation.
    while (std::ssize(places_) < first + count && drawn_ < before + 1000 * count) {
      const Place unit = halton(drawn_++);
      const Place x = ellipsoid.at(Vector::NullaryExpr(std::ssize(ellipsoid.axes), [&](Index k) {
        return kLogisticScale * std::log(unit[k] / (1 - unit[k]));
      }));
      const auto is_inside = [&](int axis) { return x[axis] >= 0 && x[axis] <= extent_[axis]; };
      if (std::ranges::all_of(ellipsoid.axes, is_inside)) places_.push_back(x);
    }
    rounds_.push_back({ellipsoid, static_cast<double>(drawn_ - before)});
    deviances_.resize(places_.size());
    run.for_each(std::ssize(places_) - first,
                 [&](Index i) { deviances_[first + i] = deviance_(places_[first + i]); });
  }

  // They sum to one, or are NaN if no place has any density.
  Vector weights() const {
    Eigen::ArrayXd logs(places_.size());
    for (Index i = 0; i < logs.size(); ++i) {
      logs[i] = -deviances_[i] / 2 - std::log(proposed_density(places_[i]));
    }
    if (logs.size() > 0) logs = (logs - logs.maxCoeff()).exp();
    return logs / logs.sum();
  }

  // The weighted places' own, drawn toward the last one as far as few of them carry the weight.
  Ellipsoid matched() const {
    const Ellipsoid& last = rounds_.back().ellipsoid;
    const Vector weight = weights();
    const Index q = std::ssize(last.axes);
    Matrix offsets(q, weight.size());
    for (Index i = 0; i < weight.size(); ++i) offsets.col(i) = last.standardised(places_[i]);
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

  // Systematic resampling, along a path that keeps like places together.
  std::vector<Place> resampled(Index count, const Place& fallback) const {
    const Vector weight = weights();
    std::vector<Place> chosen;
    double reached = 0.5;
    for (const Index i : path()) {
      reached += weight[i] * static_cast<double>(count);
      while (static_cast<double>(chosen.size() + 1) <= reached) chosen.push_back(places_[i]);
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
    std::vector<Index> order(places_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index i) { return places_[i][axes[0]]; });
    if (axes.size() == 1 || order.empty()) return order;
    const Batches strips(std::ssize(order), 2 * std::lround(std::sqrt(order.size())));
    for (Index k = 0; k < strips.size(); ++k) {
      std::ranges::stable_sort(std::span(order).subspan(strips[k].first, strips[k].count), {},
                               [&](Index i) { return (k % 2 ? -1 : 1) * places_[i][axes[1]]; });
    }
    return order;
  }

  double proposed_density(const Place& x) const {
    double total = 0;
    for (const auto& [ellipsoid, draws] : rounds_) {
      const Eigen::ArrayXd odds = (-ellipsoid.standardised(x).array().abs() / kLogisticScale).exp();
      total += draws * ellipsoid.factor.diagonal().prod() * (odds / (1 + odds).square()).prod();
    }
    return total;
  }

  const Objective& deviance_;
  const Place& extent_;
  Index drawn_ = 0;
  std::vector<Round> rounds_;
  std::vector<Place> places_;
  std::vector<double> deviances_;
};

}  // namespace

Ellipsoid Ellipsoid::of_curvature(const Place& centre, const std::array<Place, kMostAxes>& bend,
                                  const Place& extent, double widest_deviation) {
  Ellipsoid out{centre, free_axes(extent), {}};
  const Index q = std::ssize(out.axes);
  const auto factorises = [&](double added) {
    out.factor = Matrix::NullaryExpr(q, q, [&](Index i, Index j) {
      const double own = bend[out.axes[i]][out.axes[j]] / 2;
      return (std::isfinite(own) ? own : 0) + (i == j ? added : 0);
    });
    return cholesky(out.factor);
  };
  double ridge = 1 / (widest_deviation * widest_deviation);
  while (!factorises(ridge / 2)) ridge *= 2;
  factorises(ridge);
  return out;
}

Place Ellipsoid::at(Vector standard) const {
  back_substitute(factor, standard);
  Place x = centre;
  for (Index k = 0; k < standard.size(); ++k) x[axes[k]] += standard[k];
  return x;
}

Vector Ellipsoid::standardised(const Place& x) const {
  Vector out = Vector::Zero(factor.rows());
  for (Index j = 0; j < out.size(); ++j) {
    for (Index i = j; i < out.size(); ++i) out[j] += factor(i, j) * (x[axes[i]] - centre[axes[i]]);
  }
  return out;
}

std::vector<Place> sample_places(const Objective& deviance, const Place& start, const Place& extent,
                                 Index evaluations, Index count, const Run& run) {
  if (extent == Place{}) return {static_cast<std::size_t>(count), start};
  constexpr double kWidestDeviation = 5;
  Ellipsoid proposal;
  run.part(0, 0.2).serial([&] {
    // On a face the deviance may be too flat to lead to the mode.
    Place inside = start;
    for (const int axis : free_axes(extent)) {
      const double margin = std::min(extent[axis] / 2, 2.);
      inside[axis] = std::clamp(start[axis], margin, extent[axis] - margin);
    }
    const Place mode = minimize_place(deviance, inside, {}, extent, 0.3).x;
    proposal =
        Ellipsoid::of_curvature(mode, curvature(deviance, mode, extent), extent, kWidestDeviation);
  });
  const Place mode = proposal.centre;
  Sampler sampler(deviance, extent);
  for (int round = 0; round < kRounds; ++round) {
    if (round > 0) run.part(0, 0).serial([&] { proposal = sampler.matched(); });
    sampler.add_round(proposal, evaluations / kRounds, run.part(0.2, 1).share({round, 1}, kRounds));
  }
  return sampler.resampled(count, mode);
}

}  // namespace resampcore::core
