#include "estimation/refits/self_check.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace resampcore::core {
namespace {

constexpr Index kProbes = 24;

}  // namespace

// The probes lie close to a site, between neighbours, between distant sites and beyond them.
SelfCheck::SelfCheck(const Replicates& replicates) : replicates_(replicates) {
  constexpr double kShares[] = {0.1, 0.5, 0.37, 1.25};
  const Survey& survey = replicates.fitted.problem.survey;
  const Matrix& sites = survey.sites.coordinates();
  const Index n = survey.size();
  for (int i = 0; i < kProbes; ++i) {
    const Index from = i * n / kProbes;
    Index to = (from + (n + 1) / 3) % n;
    if (survey.has_neighbours()) {
      const auto around = survey.neighbours.col(from);
      const Index farthest = std::max<Index>((around.array() >= 0).count() - 1, 0);
      to = around[0] < 0 ? to : around[i % 4 < 2 ? 0 : farthest];
      Neighbourhood nearby(around.begin(), std::ranges::find(around, -1));
      nearby.insert(nearby.begin(), static_cast<int>(from));
      neighbourhoods_.push_back(std::move(nearby));
    } else if (i % 4 < 2) {
      to = survey.sites.nearest(from);
    }
    const double share = kShares[i % 4];
    for (const auto axis : sites.colwise()) {
      coordinates_.push_back(axis[from] + share * (axis[to] - axis[from]));
    }
    for (const auto term : survey.trend.colwise()) {
      trend_.push_back((1 - share) * term[from] + share * term[to]);
    }
  }
}

std::vector<Index> SelfCheck::most_doubtful(const std::vector<Estimate>& estimates) const {
  const Index count = std::ssize(estimates), sites = replicates_.fitted.problem.survey.size();
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index b) { return estimates[b].x[0]; });
  if (count > 2) {
    std::swap(order[1], order.back());
    std::ranges::sort(order.begin() + 2, order.end(), {},
                      [&](Index b) { return std::pair(-estimates[b].doubt, b); });
  }
  order.resize(std::min(count, std::clamp<Index>(1500 / sites, sites > 20'000 ? 4 : 5, 16)));
  return order;
}

std::unique_ptr<Refits> SelfCheck::polished(const std::vector<Estimate>& estimates,
                                            const std::vector<Index>& chosen,
                                            const Run& run) const {
  const Problem& problem = replicates_.fitted.problem;
  std::vector<Estimate> exact(chosen.size());
  run.part(0, 0.9).for_each(std::ssize(chosen), [&](Index j) {
    exact[j] = estimates[chosen[j]];
    if (problem.model.estimator == Estimator::wls) return;  // whose estimates are exact already
    const auto criterion = replicates_.criterion({chosen[j], 1}, run);
    exact[j].x = polish(problem, *criterion, 0, exact[j].x, 0.05).x;
    exact[j].multiplier = criterion->evaluate(exact[j].x, 0).multiplier;
  });
  return exact_refits(replicates_, std::move(exact), run.part(0.9, 1), chosen);
}

double SelfCheck::discrepancy(const Refits& fast, const Refits& exact,
                              const std::vector<Index>& columns, const Run& run) const {
  std::vector<const Neighbourhood*> around(neighbourhoods_.size());
  for (std::size_t i = 0; i < around.size(); ++i) around[i] = &neighbourhoods_[i];
  const Targets probes{kProbes, coordinates_, trend_, {}, false, around};
  double largest = 0;
  replicates_.fitted.for_systems(
      probes, {0, kProbes}, [&](Range, const TargetBatch& batch, const KrigingSystem& fitted) {
        const RefitPredictions truth = exact.predict(batch, fitted, false, run.part(0, 0));
        RefitPredictions found;
        Eigen::ArrayXd fitted_error;
        run.serial([&] {
          found = fast.predict(batch, fitted, false, run);
          fitted_error = fitted.solver().weights(batch).variance.sqrt();
        });
        if (!found.value.allFinite() || !found.standard_error.allFinite()) {
          largest = std::numeric_limits<double>::infinity();
        }
        for (Index j = 0; j < std::ssize(columns); ++j) {
          // A replicate's own standard error can be zero, when it finds no signal under the noise.
          const auto error = truth.standard_error.col(j).array();
          const Eigen::ArrayXd apart =
              (found.value.col(columns[j]) - truth.value.col(j))
                  .array()
                  .abs()
                  .max((found.standard_error.col(columns[j]).array() - error).abs());
          largest = std::max(largest, (apart / (error.max(fitted_error / 10) + 1e-6)).maxCoeff());
        }
      });
  return largest;
}

}  // namespace resampcore::core
