#include "estimation/refits/scoring_refits.hpp"

#include "estimation/refits/effects.hpp"
#include "estimation/refits/routes.hpp"

namespace resampcore::core {
namespace {

using Array = Eigen::ArrayXd;

// Among fewer, many replicates lie in other valleys of the likelihood, which no step finds.
constexpr Index kFewestSites = 300;
// The covariance is linear in weights, so for them a step serves sooner.
constexpr Index kFewestWeightedSites = 150;
constexpr Index kMostDerivatives = Index{1} << 28;  // 2 GB
constexpr Index kMostFactors = Index{1} << 23;      // 64 MB, for more than the first twins
// The step's bias is seldom above 0.3 deviations of one replicate's error. That knowledge is worth
// as much as so many twins without a difference.
constexpr double kUnbiasedTwins = 11;
// A few twins can all miss the rare large errors. So they are pooled with four imagined ones, each
// off by this share of the deviation of the replicates' effects.
constexpr double kImaginedTwins = 4, kImaginedShare = 0.4;

// The step's error falls with the sites, while the price of a twin rises. Among very many, the
// imagined twins alone vouch for most targets.
Index first_twins(const Problem& problem) {
  // With weights a twin takes more steps, each about as dear as one among twice the sites.
  const Index sites = problem.survey.size() * (problem.space.has_weights() ? 2 : 1);
  if (sites > 2000) return 0;
  if (sites > 1000) return sites > 1600 ? 2 : 4;
  return sites > 700 ? 8 : 16;
}

// The bound on a target's error, in standard errors of its correction. Few twins know that standard
// error badly.
double safety(Index twins) { return 1 + 16 / std::max(real(twins), 16.); }

}  // namespace

bool ScoringRefits::pays(const Replicates& replicates) {
  const Problem& problem = replicates.fitted.problem;
  const Index sites = problem.survey.size(), axes = std::ssize(free_axes(problem.space.extent()));
  return replicates.fitted.whole_system() != nullptr && problem.model.estimator != Estimator::wls &&
         sites >= (problem.space.has_weights() ? kFewestWeightedSites : kFewestSites) && axes > 0 &&
         axes * sites * sites <= kMostDerivatives && replicates.size > first_twins(problem);
}

ScoringRefits::ScoringRefits(const Replicates& replicates, const Run& run)
    : replicates_(replicates),
      step_(std::make_shared<const ScoringStep>(replicates, *replicates.fitted.whole_system(),
                                                run.part(0, 0.4))) {
  add_twins(first_twins(replicates.fitted.problem), run.part(0.4, 1));
}

std::unique_ptr<ScoringRefits> ScoringRefits::with_more_twins(const Run& run) const {
  const Index total = std::max<Index>(2 * twins(), 2);
  if (total > replicates_.size / 2) return nullptr;
  auto more = std::make_unique<ScoringRefits>(*this);
  more->add_twins(total, run);
  return more;
}

void ScoringRefits::add_twins(Index total, const Run& run) {
  const Problem& problem = replicates_.fitted.problem;
  const Index first = twins();
  const Index sites = problem.survey.size();
  const Index kept = std::max(first_twins(problem), kMostFactors / (sites * sites));
  twins_.resize(total);
  run.for_each(total - first, [&](Index k) {
    const Index b = first + k;
    const auto criterion = replicates_.criterion({b, 1}, run);
    Descent found = descend_from(problem, *criterion, 0, estimates()[b].x);
    if (!std::isfinite(found.value))
      found = descend_from(problem, *criterion, 0, fitted_estimate(replicates_.fitted).x);
    Estimate estimate = with_multiplier(*criterion, 0, found.x, run);
    if (!std::isfinite(found.value) || estimate.has_failed())
      estimate = fitted_estimate(replicates_.fitted);
    twins_[b].estimate = std::move(estimate);
    if (b < kept) twins_[b].covariance = covariance_of(b, run);
  });
}

std::shared_ptr<const SharedCovariance> ScoringRefits::covariance_of(Index twin,
                                                                     const Run& run) const {
  if (twins_[twin].covariance) return twins_[twin].covariance;
  return replicates_.under(replicates_.fitted.problem.covariance_at(twins_[twin].estimate.x),
                           {twin, 1}, run);
}

RefitPredictions ScoringRefits::predict(const TargetBatch& targets, const KrigingSystem& fitted,
                                        bool, const Run& run) const {
  RefitPredictions of_twins{Matrix(targets.size(), twins()), Matrix(targets.size(), twins())}, out;
  run.for_each(twins(), [&](Index b) {
    const auto one = covariance_of(b, run)->predict(targets, fitted);
    of_twins.value.col(b) = one.value;
    of_twins.standard_error.col(b) = (twins_[b].estimate.multiplier * one.variance).sqrt();
  });
  run.part(1, 1).serial([&] { out = corrected_step(targets, fitted, of_twins); });
  return out;
}

RefitPredictions ScoringRefits::corrected_step(const TargetBatch& targets,
                                               const KrigingSystem& fitted,
                                               const RefitPredictions& of_twins) const {
  const KrigingWeights weights = fitted.solver().weights(targets);
  const TargetLaws laws(replicates_, targets, fitted, weights, replicates_.size);
  RefitPredictions out = step_->predict(targets, weights);
  Matrix& error = out.value -= laws.mean;

  const Array mspe = mspe_of(error, laws.variance);
  const auto effects_of_first = [&](Index count) {
    return Effects(error.leftCols(count), out.standard_error.leftCols(count), mspe);
  };
  const Effects exact(of_twins.value - laws.mean.leftCols(twins()), of_twins.standard_error, mspe),
      fast = effects_of_first(twins());
  // The trend's error needs no step, so it gives no cause for doubt.
  const Index sample = std::min(replicates_.size, kEffectSample);
  const Eigen::ArrayXXd of_trend =
      step_->trend_errors(weights, sample).array().square().colwise() / mspe;
  const Array imagined =
      kImaginedShare * row_deviations(effects_of_first(sample).total() - of_trend);
  const Array mean_square = ((exact.total() - fast.total()).square().rowwise().sum() +
                             kImaginedTwins * imagined.square()) /
                            (real(twins()) + kImaginedTwins);
  const double weight = real(twins()) + kUnbiasedTwins,
               unknown_share = 1 - real(twins()) / real(replicates_.size);
  out.doubt = safety(twins()) * (mean_square * unknown_share / weight).sqrt();

  // The twins are a control variate: all replicates move by their mean difference.
  const Array error_share = (1 - laws.variance / mspe).max(1e-12);
  const Array growth = 1 + (exact.of_error - fast.of_error).rowwise().sum() / weight / error_share;
  const Array of_errors = growth.max(0.25).min(4.).sqrt();
  const Array of_spreads = ((exact.of_spread - fast.of_spread).rowwise().sum() / weight / -2).exp();
  error.array().colwise() *= of_errors;
  out.standard_error.array().colwise() *= of_spreads;
  out.value += laws.mean;
  return out;
}

}  // namespace resampcore::core
