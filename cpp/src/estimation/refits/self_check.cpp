#include "estimation/refits/self_check.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "estimation/refits/effects.hpp"

namespace resampcore::core {
namespace {

constexpr Index kProbes = 24;

}  // namespace

// The probes lie close to a site, between neighbours, between distant sites and beyond them.
SelfCheck::SelfCheck(const Replicates& replicates) : replicates_(replicates) {
  constexpr double kShares[] = {0.1, 0.5, 0.37, 1.25};
  const Problem& problem = replicates.fitted.problem;
  const Survey& survey = problem.survey;
  const auto sites = survey.sites.coordinates().leftCols(survey.sites.axes());
  const std::vector<int> predicted = survey.predicted_sites();
  const Index n = std::ssize(predicted);
  for (int i = 0; i < kProbes; ++i) {
    const Index from = predicted[i * n / kProbes];
    Index to = predicted[(i * n / kProbes + (n + 1) / 3) % n];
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
    const Eigen::RowVectorXd place = sites.row(from) + share * (sites.row(to) - sites.row(from));
    std::ranges::copy(problem.probe_near(from, place, i % 8 < 4), std::back_inserter(coordinates_));
    // Another variable has the terms of another trend.
    const Index alike = std::ranges::binary_search(predicted, to) ? to : from;
    for (const auto term : survey.trend.colwise()) {
      trend_.push_back((1 - share) * term[from] + share * term[alike]);
    }
  }
}

Index SelfCheck::affordable() const {
  const Index sites = replicates_.fitted.problem.survey.size();
  return std::clamp<Index>(1500 / sites, sites > 20'000 ? 4 : 6, 16);
}

std::vector<Index> SelfCheck::sample_of(const std::vector<Estimate>& estimates, Index count) const {
  const std::vector<int> axes = free_axes(replicates_.fitted.problem.space.extent());
  const int axis = axes.empty() ? 0 : axes[0];
  const auto [least, most] =
      std::ranges::minmax_element(estimates, {}, [&](const Estimate& one) { return one.x[axis]; });
  std::vector<Index> chosen;
  if (count < std::ssize(estimates)) chosen = {least - estimates.begin(), most - estimates.begin()};
  for (Index b = 0; std::ssize(chosen) < std::min(count, std::ssize(estimates)); ++b)
    chosen.push_back(b);
  return chosen;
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

std::unique_ptr<Refits> SelfCheck::searched(const std::vector<Estimate>& estimates,
                                            const std::vector<Index>& chosen,
                                            const Run& run) const {
  std::vector<Estimate> exact(chosen.size());
  run.part(0, 0.9).for_each(std::ssize(chosen), [&](Index j) {
    const auto criterion = replicates_.criterion({chosen[j], 1}, run);
    exact[j] = estimate_exactly(replicates_.fitted.problem, *criterion, 1, run)[0];
    if (exact[j].has_failed()) exact[j] = estimates[chosen[j]];
  });
  return exact_refits(replicates_, std::move(exact), run.part(0.9, 1), chosen);
}

void SelfCheck::for_probes(const SolvedSurvey::Task& task) const {
  std::vector<const Neighbourhood*> around(neighbourhoods_.size());
  for (std::size_t i = 0; i < around.size(); ++i) around[i] = &neighbourhoods_[i];
  replicates_.fitted.for_systems({kProbes, coordinates_, trend_, {}, false, around}, {0, kProbes},
                                 task);
}

SelfCheck::Errors SelfCheck::errors_of(const Refits& fast, const std::vector<Index>& columns,
                                       const Refits& exact, const std::vector<Index>& chosen,
                                       const Run& run) const {
  // The share of all replicates that each of the two extreme ones stands for.
  constexpr double kExtremeShare = 0.02;
  const Index extremes = std::ssize(chosen) < replicates_.size ? 2 : 0,
              fair = std::ssize(chosen) - extremes;
  Errors out;
  for_probes([&](Range, const TargetBatch& batch, const KrigingSystem& fitted) {
    RefitPredictions truth, found;
    // The exact refits of a large survey keep all the workers busy, and those of a small one only
    // one.
    const bool is_large = DenseSolver::spreads(replicates_.fitted.problem.survey);
    if (is_large) truth = exact.predict(batch, fitted, false, run.part(0, 0));
    run.part(0, 0).for_each(is_large ? 1 : 2, [&](Index task) {
      if (task == 0) found = fast.predict(batch, fitted, false, run);
      if (task == 1) truth = exact.predict(batch, fitted, false, run);
    });
    run.serial([&] {
      const TargetLaws laws(replicates_, batch, fitted, fitted.solver().weights(batch),
                            std::ranges::max(chosen) + 1);
      const Matrix means = laws.mean(Eigen::all, chosen), error = truth.value - means;
      const Eigen::ArrayXd mspe = mspe_of(error, laws.variance);
      const Eigen::ArrayXXd effects = Effects(error, truth.standard_error, mspe).total();
      const Eigen::ArrayXXd apart = Effects(found.value(Eigen::all, columns) - means,
                                            found.standard_error(Eigen::all, columns), mspe)
                                        .total() -
                                    effects;
      const Eigen::ArrayXd bias = apart.rightCols(fair).rowwise().mean().abs(),
                           scatter = row_deviations(apart.rightCols(fair));
      const Eigen::ArrayXd errors = bias + scatter / std::sqrt(fair) +
                                    kExtremeShare * apart.leftCols(extremes).abs().rowwise().sum();
      const Eigen::ArrayXd squares = (bias.square() - scatter.square() / real(fair)).max(0.) +
                                     scatter.square() / real(replicates_.size);
      const bool is_sound =
          found.value.allFinite() && found.standard_error.allFinite() && errors.allFinite();
      for (const double one : errors) out.of_ends.push_back(is_sound ? one : kInfinity);
      for (const double one : squares)
        out.expected.push_back(is_sound ? std::sqrt(one) : kInfinity);
      std::ranges::copy(row_deviations(effects.rightCols(fair)),
                        std::back_inserter(out.variations));
    });
  });
  return out;
}

std::optional<double> SelfCheck::typical_doubt(const Refits& refits, const Run& run) const {
  if (!refits.has_doubts()) return std::nullopt;
  Numbers doubts;
  for_probes([&](Range, const TargetBatch& batch, const KrigingSystem& fitted) {
    for (const double doubt : refits.predict(batch, fitted, false, run).doubt)
      doubts.push_back(std::isnan(doubt) ? kInfinity : doubt);
  });
  std::ranges::sort(doubts);
  return doubts[doubts.size() / 2];
}

}  // namespace resampcore::core
