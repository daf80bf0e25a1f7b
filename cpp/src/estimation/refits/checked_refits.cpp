#include "estimation/refits/checked_refits.hpp"

#include <algorithm>

#include "estimation/refits/effects.hpp"
#include "estimation/refits/routes.hpp"
#include "estimation/refits/self_check.hpp"
#include "estimation/refits/weighted_refits.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMostLatticeNodes = 6000, kMostCollocationNodes = 130, kLargestCloud = 2000;
constexpr Index kSearchedReplicates = 32;
constexpr double kSafety = 0.75;  // of the tolerance, as only some replicates are checked
// Of the estimates' own spread, where they are a result. That is about the Monte Carlo error of
// their outer percentiles.
constexpr double kEstimateTolerance = 0.1;

// With two outer axes the nodes outnumber the factorisations that few sites need anyway.
bool lattice_pays(const Problem& problem) {
  if (problem.space.wide()) return false;
  return problem.space.outer_axes() < 2 ||
         (!problem.space.has_free_shape() && problem.survey.size() > kFewSites);
}

// With very many sites, the tridiagonal forms of a large lattice cost more than a polynomial's
// nodes do. But estimates by least squares spread too widely for any polynomial.
bool polynomial_comes_first(const Problem& problem) {
  return problem.space.smooth() && DenseSolver::spreads(problem.survey) &&
         !lattice_is_small(problem) && problem.model.estimator != Estimator::wls;
}

class Attempts {
 public:
  Attempts(const Replicates& replicates, const BootstrapOptions& options, const Run& run)
      : replicates_(replicates),
        problem_(replicates.fitted.problem),
        options_(options),
        check_(replicates),
        run_(run) {}

  CheckedRefits finish() {
    const bool fast = options_.refit == Refit::automatic;
    const bool least_squares = problem_.model.estimator == Estimator::wls;
    if (least_squares) take(estimate_all(Route::exact, replicates_, options_, next(0.3)));
    if (fast && (!lattice_pays(problem_) || polynomial_comes_first(problem_))) {
      if (least_squares) {
        blend(0);
      } else {
        off_lattice({Route::cubic, Route::quintic, Route::descent});
      }
    }
    if (fast && !out_.refits && lattice_pays(problem_)) on_lattice();
    if (!out_.refits) {
      if (!least_squares) take(estimate_all(Route::exact, replicates_, options_, next(0.95)));
      out_.report.exact = true;
      out_.refits = exact_refits(replicates_, std::move(estimates_), next(1));
    }
    return std::move(out_);
  }

  CheckedRefits by_polynomial() {
    off_lattice({Route::cubic, Route::quintic});
    return std::move(out_);
  }

 private:
  // A share of the progress that is left.
  Run next(double share) {
    const double from = std::exchange(done_, done_ + (1 - done_) * share);
    return run_.part(from, done_);
  }

  // A replicate whose search failed keeps the fitted covariance.
  void take(std::vector<Estimate> estimates) {
    estimates_ = std::move(estimates);
    out_.report.failed = std::ranges::count_if(estimates_, &Estimate::has_failed);
    if (out_.report.failed > 0) {
      std::ranges::replace_if(estimates_, &Estimate::has_failed,
                              fitted_estimate(replicates_.fitted));
    }
  }

  bool record(double error, std::size_t checked, bool passed) {
    out_.report.checked = checked;
    out_.report.check_error = error;
    out_.report.refinements += !passed;
    return passed;
  }

  bool passes(double error, std::size_t checked) {
    return record(error, checked, error <= kSafety * options_.tolerance);
  }

  // The route after this one is far dearer, so a probe may also take its Monte Carlo error.
  bool passes_by_allowance(const SelfCheck::Errors& errors, std::size_t checked) {
    // Among few sites, a replicate that ended in another valley is the sign of a bias. Among more,
    // such replicates are rare and err both ways, and one of them should not condemn the route.
    constexpr Index kMostBiasedSites = 100;
    const bool is_lenient =
        problem_.survey.size() > kMostBiasedSites && checked >= kSearchedReplicates;
    const Numbers& of_ends = is_lenient ? errors.expected : errors.of_ends;
    bool passed = true;
    for (std::size_t i = 0; i < of_ends.size(); ++i)
      passed &= of_ends[i] <= allowance(options_.tolerance, errors.variations[i], replicates_.size);
    return record(std::ranges::max(of_ends), checked, passed);
  }

  void on_lattice() {
    const ParameterSpace& space = problem_.space;
    // Where a node is dear and no search needs the lattice, far fewer are tried first.
    const bool starts_coarse =
        problem_.model.estimator == Estimator::wls && DenseSolver::spreads(problem_.survey);
    // At a low exponent a field comes to look like a nugget, and only close nodes follow that.
    const bool ends_fine = space.has_free_shape();
    for (const double density : {0.3, 1., 2., 4., 8.}) {
      if ((density < 1 && !starts_coarse) || (density > 2 && !ends_fine)) continue;
      const double inner_density = std::sqrt(std::clamp(density, 1., 2.));
      NodeStore nodes(problem_, Lattice(lattice_part(space.extent()), density, inner_density));
      if (nodes.lattice().nodes() > kMostLatticeNodes) return;
      if (problem_.model.estimator != Estimator::wls) {
        take(estimate_on_lattice(problem_, *replicates_.criterion({0, replicates_.size}, run_),
                                 replicates_.size, nodes,
                                 lattice_part(fitted_estimate(replicates_.fitted).x), next(0.4)));
      }
      auto fast = lattice_refits(replicates_, estimates_, nodes, next(0.15));
      if (!fast) return;
      const std::vector<Index> chosen = check_.sample_of(estimates_, check_.affordable());
      const auto exact = check_.polished(fast->estimates(), chosen, next(0.15));
      if (passes(check_.errors_of(*fast, chosen, *exact, chosen, next(0)).largest(),
                 chosen.size())) {
        out_.refits = std::move(fast);
        return;
      }
    }
  }

  void off_lattice(std::initializer_list<Route> routes) {
    for (const Route route : routes) {
      if (!is_worth_trying(route, problem_)) continue;
      take(estimate_all(route, replicates_, options_, next(0.6)));
      // Few sites leave a likelihood with several valleys, and make the whole search affordable.
      const bool searches = problem_.survey.size() <= kManySites;
      const std::vector<Index> chosen =
          check_.sample_of(estimates_, searches ? kSearchedReplicates : check_.affordable());
      const auto exact = searches ? check_.searched(estimates_, chosen, next(0.2))
                                  : check_.polished(estimates_, chosen, next(0.2));
      const SelfCheck::Errors errors = check_.errors_of(
          *as_estimated(chosen), first_numbers(std::ssize(chosen)), *exact, chosen, next(0));
      if (route == Route::descent ? !passes_by_allowance(errors, chosen.size())
                                  : !passes(errors.largest(), chosen.size())) {
        continue;
      }
      if (options_.needs_estimates && route != Route::descent &&
          !(distance_from(exact->estimates(), chosen) <= kEstimateTolerance)) {
        continue;
      }
      blend(errors.largest());
      if (!out_.refits) out_.refits = exact_refits(replicates_, estimates_, next(1));
      return;
    }
  }

  // On the worst axis, the median distance of the chosen estimates from `exact`, over the spread.
  double distance_from(const std::vector<Estimate>& exact, const std::vector<Index>& chosen) const {
    double worst = 0;
    for (const int axis : free_axes(problem_.space.extent())) {
      const double spread = deviation(
          tabulate(estimates_.size(), [&](std::size_t b) { return estimates_[b].x[axis]; }));
      const double apart = median(tabulate(chosen.size(), [&](std::size_t j) {
        return std::abs(estimates_[chosen[j]].x[axis] - exact[j].x[axis]);
      }));
      worst = std::max(worst, apart / (spread + 1e-9));
    }
    return worst;
  }

  std::unique_ptr<Refits> as_estimated(const std::vector<Index>& chosen) {
    std::vector<Estimate> theirs(chosen.size());
    std::ranges::transform(chosen, theirs.begin(), [&](Index b) { return estimates_[b]; });
    return exact_refits(replicates_, std::move(theirs), next(0), chosen);
  }

  // Saves a factorisation for each replicate, if a polynomial of some degree is close enough.
  void blend(double error_of_estimates) {
    std::vector<ParameterPoint> cloud;
    for (Index b = 0; b < std::min(replicates_.size, kLargestCloud); ++b) {
      cloud.push_back(estimates_[b].x);
    }
    // No search goes into these, so more of them can be checked.
    const std::vector<Index> chosen = check_.sample_of(estimates_, 2 * check_.affordable());
    const auto exact = as_estimated(chosen);
    for (const int degree : {2, 4, 6}) {
      const Index terms = Collocation::terms(problem_.space.extent(), degree);
      if (terms > std::min(kMostCollocationNodes, replicates_.size / 3)) return;
      auto fast = blended_refits(replicates_, estimates_,
                                 Collocation(cloud, problem_.space.extent(), degree), next(0.2));
      if (!fast) return;
      const double error = std::hypot(
          check_.errors_of(*fast, chosen, *exact, chosen, next(0)).largest(), error_of_estimates);
      if (error <= kSafety * options_.tolerance) {
        passes(error, chosen.size());
        out_.refits = std::move(fast);
        return;
      }
      if (!(error < 100. / degree / degree * options_.tolerance)) return;
    }
  }

  const Replicates& replicates_;
  const Problem& problem_;
  const BootstrapOptions& options_;
  SelfCheck check_;
  Run run_;
  double done_ = 0;
  std::vector<Estimate> estimates_;
  CheckedRefits out_;
};

}  // namespace

bool lattice_is_small(const Problem& problem) {
  return lattice_pays(problem) && problem.space.outer_axes() < 2 && problem.space.smooth() &&
         !problem.space.has_free_shape();
}

CheckedRefits refit_by_polynomial(const Replicates& replicates, const BootstrapOptions& options,
                                  const Run& run) {
  return Attempts(replicates, options, run).by_polynomial();
}

CheckedRefits refit_each(const Replicates& replicates, const BootstrapOptions& options,
                         const Run& run) {
  if (replicates.fitted.problem.space.has_weights())
    return refit_weighted(replicates, options, run);
  return Attempts(replicates, options, run).finish();
}

}  // namespace resampcore::core
