#include "estimation/refits/ladder.hpp"

#include "estimation/refits/censored_refits.hpp"
#include "estimation/refits/node_refits.hpp"
#include "estimation/refits/self_check.hpp"

namespace resampcore::core {
namespace {

CheckedRefits scored(std::unique_ptr<ScoringRefits> refits) {
  const RefitReport report{.checked = static_cast<std::size_t>(refits->twins())};
  return {std::move(refits), report};
}

// The replicates of nested structures lie in so many valleys that a step and its twins can all be
// wrong together. They take a step only where the nodes are dear.
bool needs_more_than_a_step(const Replicates& replicates) {
  constexpr Index kMostSites = 700;
  const Problem& problem = replicates.fitted.problem;
  return nodes_pay(replicates) && problem.model.covariance.structures.size() > 1 &&
         problem.survey.size() <= kMostSites;
}

// Among so many sites a descent for each replicate takes minutes, and changes little.
bool normal_limit_serves(const Problem& problem) {
  return problem.survey.size() > 2500 && problem.survey.has_neighbours() &&
         !problem.space.has_weights();
}

// Among very many sites, simulating each replicate's survey costs far more than the map does. And
// no polynomial follows the likelihood along the ridge of a free scale and shape.
bool polynomial_is_worth_trying(const Problem& problem) {
  const bool has_ridge = problem.space.has_free_shape() && problem.space.extent()[0] > 0;
  return problem.survey.size() <= 5000 && !has_ridge;
}

// Twice as many would cost more than the route that needs no step.
Index most_twins(const Replicates& replicates) {
  if (lattice_is_small(replicates.fitted.problem)) return 4;
  return nodes_pay(replicates) ? 64 : replicates.size;
}

}  // namespace

RefitLadder::RefitLadder(const Replicates& replicates, const BootstrapOptions& options,
                         const Run& run)
    : replicates_(replicates), options_(options), first_(quickest(run)) {
  const SelfCheck check(replicates);
  while (const std::optional<double> doubt = check.typical_doubt(*first_.refits, run.part(0, 0))) {
    first_.report.check_error = *doubt;
    if (*doubt <= options.tolerance) break;
    // Where the step fails even a typical target, the likelihood has other valleys, which more
    // twins would miss too. They are then only for surveys whose replicates are too dear to refit.
    constexpr Index kMostCheapSites = 400;
    first_ = replicates.fitted.problem.survey.size() <= kMostCheapSites
                 ? without_a_step(run.part(0.3, 1))
                 : above(first_, run.part(0.3, 1));
  }
  options_.delegate = {};  // it serves only during this call
}

CheckedRefits RefitLadder::quickest(const Run& run) const {
  if (options_.refit == Refit::none) return {fixed_refits(replicates_, run), {}};
  if (censors_replicates(replicates_, options_)) return refit_censored(replicates_, options_, run);
  const Problem& problem = replicates_.fitted.problem;
  if (options_.refit == Refit::automatic && !options_.needs_estimates) {
    if (normal_limit_serves(problem)) {
      if (polynomial_is_worth_trying(problem)) {
        CheckedRefits found = refit_by_polynomial(replicates_, options_, run.part(0, 0.3));
        if (found.refits) return found;
      }
      return {normal_limit_refits(replicates_, run.part(0, 0.3)), {}};
    }
    if (needs_more_than_a_step(replicates_)) return without_a_step(run);
    const bool lattice_is_quickest =
        lattice_is_small(problem) && !DenseSolver::spreads(problem.survey);
    if (!lattice_is_quickest && ScoringRefits::pays(replicates_))
      return scored(std::make_unique<ScoringRefits>(replicates_, run.part(0, 0.3)));
  }
  return refit_each(replicates_, options_, run);
}

CheckedRefits RefitLadder::above(const CheckedRefits& rung, const Run& run) const {
  const auto* scoring = dynamic_cast<const ScoringRefits*>(rung.refits.get());
  if (scoring && scoring->twins() < most_twins(replicates_)) {
    if (auto more = scoring->with_more_twins(run.part(0, 0))) return scored(std::move(more));
  }
  return without_a_step(run);
}

CheckedRefits RefitLadder::without_a_step(const Run& run) const {
  if (!nodes_pay(replicates_)) return refit_each(replicates_, options_, run);
  if (auto found = refit_at_nodes(replicates_, options_.tolerance, run.part(0, 0.6)))
    return *std::move(found);
  return refit_each(replicates_, options_, run.part(0.6, 1));
}

const CheckedRefits& RefitLadder::rung(std::size_t number, const Run& run) const {
  if (number == 0) return first_;
  const std::scoped_lock lock(climbing_);
  while (higher_.size() < number)
    higher_.push_back(above(higher_.empty() ? first_ : higher_.back(), run));
  return higher_[number - 1];
}

}  // namespace resampcore::core
