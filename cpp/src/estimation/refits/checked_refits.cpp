#include "estimation/refits/checked_refits.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "estimation/refits/routes.hpp"
#include "estimation/refits/self_check.hpp"

namespace resampcore::core {
namespace {

constexpr int kMostRefinements = 2;
constexpr Index kMostLatticeNodes = 6000, kMostCollocationNodes = 130, kLargestCloud = 2000;
constexpr double kGainOfRefining = 30;  // the most that halving the steps cuts the error by
constexpr double kSafety = 0.75;        // of the tolerance, as only some replicates are checked

// With two outer axes the nodes outnumber the factorisations that few sites need anyway.
bool lattice_pays(const Problem& problem) {
  if (problem.space.wide()) return false;
  return problem.space.outer_axes() < 2 ||
         (!problem.space.has_free_shape() && problem.survey.size() > kFewSites);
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
    if (fast && lattice_pays(problem_)) {
      on_lattice();
    } else if (fast && (problem_.space.wide() || problem_.space.has_free_shape())) {
      least_squares ? blend(0) : off_lattice();
    }
    if (!out_.refits) {
      if (!least_squares) take(estimate_all(Route::exact, replicates_, options_, next(0.95)));
      out_.report.exact = true;
      out_.refits = exact_refits(replicates_, std::move(estimates_), next(1));
    }
    return std::move(out_);
  }

 private:
  // A share of the progress that is left.
  Run next(double share) {
    const double from = std::exchange(done_, done_ + (1 - done_) * share);
    return run_.part(from, done_);
  }

  // A replicate whose search failed keeps the fitted covariance, and is the first to be checked.
  void take(std::vector<Estimate> estimates) {
    estimates_ = std::move(estimates);
    out_.report.failed = std::ranges::count_if(estimates_, &Estimate::has_failed);
    if (out_.report.failed == 0) return;
    const CovarianceParameters& fitted = replicates_.fitted.covariance.parameters;
    Estimate kept{problem_.space.encode(fitted), 1, kInfinity};
    if (problem_.space.profiled()) {
      const CovarianceParameters shares = problem_.space.decode(kept.x);
      kept.multiplier =
          (fitted.partial_sill() + fitted.nugget) / (shares.partial_sill() + shares.nugget);
    }
    std::ranges::replace_if(estimates_, &Estimate::has_failed, kept);
  }

  bool passes(double error, std::size_t checked) {
    out_.report.checked = checked;
    out_.report.check_error = error;
    const bool passed = error <= kSafety * options_.tolerance;
    out_.report.refinements += !passed;
    return passed;
  }

  void on_lattice() {
    const ParameterSpace& space = problem_.space;
    for (int level = 0; level <= kMostRefinements; ++level) {
      const double density = std::exp2(level);
      NodeStore nodes(problem_, Lattice(lattice_part(space.extent()), density, std::sqrt(density)));
      if (nodes.lattice().nodes() > kMostLatticeNodes) return;
      if (problem_.model.estimator != Estimator::wls) {
        take(estimate_on_lattice(
            problem_, *replicates_.criterion({0, replicates_.size}, run_), replicates_.size, nodes,
            lattice_part(space.encode(replicates_.fitted.covariance.parameters)), next(0.4)));
      }
      auto fast = lattice_refits(replicates_, estimates_, nodes, next(0.15));
      if (!fast) return;
      const std::vector<Index> chosen = check_.most_doubtful(fast->estimates());
      const auto exact = check_.polished(fast->estimates(), chosen, next(0.15));
      if (passes(check_.discrepancy(*fast, *exact, chosen, next(0)), chosen.size())) {
        out_.refits = std::move(fast);
        return;
      }
      const double hope = std::pow(kGainOfRefining, kMostRefinements - level);
      if (!(out_.report.check_error <= hope * kSafety * options_.tolerance)) return;
    }
  }

  void off_lattice() {
    for (const Route route :
         {Route::cubic, Route::quintic, Route::octic, Route::descent, Route::careful_descent}) {
      if (!is_worth_trying(route, problem_)) continue;
      take(estimate_all(route, replicates_, options_, next(0.6)));
      const std::vector<Index> chosen = check_.most_doubtful(estimates_);
      std::vector<Index> columns(chosen.size());
      std::iota(columns.begin(), columns.end(), 0);
      const auto exact = check_.polished(estimates_, chosen, next(0.2));
      const double error = check_.discrepancy(*as_estimated(chosen), *exact, columns, next(0));
      if (!passes(error, chosen.size())) continue;
      blend(error);
      if (!out_.refits) out_.refits = exact_refits(replicates_, estimates_, next(1));
      return;
    }
  }

  std::unique_ptr<Refits> as_estimated(const std::vector<Index>& chosen) {
    std::vector<Estimate> theirs;
    for (const Index b : chosen) theirs.push_back(estimates_[b]);
    return exact_refits(replicates_, std::move(theirs), next(0), chosen);
  }

  // Saves a factorisation for each replicate, if a polynomial of some degree is close enough.
  void blend(double error_of_estimates) {
    std::vector<ParameterPoint> cloud;
    for (Index b = 0; b < std::min(replicates_.size, kLargestCloud); ++b) {
      cloud.push_back(estimates_[b].x);
    }
    for (const int degree : {1, 2, 4, 6}) {
      const Index terms = Collocation::terms(problem_.space.extent(), degree);
      if (terms > std::min(kMostCollocationNodes, replicates_.size / 3)) return;
      const Collocation nodes(cloud, problem_.space.extent(), degree);
      auto fast = blended_refits(replicates_, estimates_, nodes, next(0.2));
      if (!fast) return;
      const std::vector<Index> chosen = farthest_from(nodes);
      const double error = check_.discrepancy(*fast, *as_estimated(chosen), chosen, next(0));
      if (error <= kSafety * options_.tolerance - error_of_estimates) {
        passes(error + error_of_estimates, std::max(out_.report.checked, chosen.size()));
        out_.refits = std::move(fast);
        return;
      }
      if (!(error < 300. / degree / degree * options_.tolerance)) return;
    }
  }

  // The replicates whose estimates take the largest weights, and the first ones as a fair sample.
  std::vector<Index> farthest_from(const Collocation& nodes) const {
    const Index half = std::clamp<Index>(10'000 / problem_.survey.size(), 2, 12);
    std::vector<std::pair<double, Index>> ranked;
    for (Index b = 0; b < replicates_.size; ++b) {
      ranked.emplace_back(b < half ? -1e300 : -nodes.weights(estimates_[b].x).lpNorm<1>(), b);
    }
    std::ranges::sort(ranked);
    std::vector<Index> chosen;
    for (Index i = 0; i < std::min(2 * half, replicates_.size); ++i)
      chosen.push_back(ranked[i].second);
    return chosen;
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

CheckedRefits refit(const Replicates& replicates, const BootstrapOptions& options, const Run& run) {
  return Attempts(replicates, options, run).finish();
}

}  // namespace resampcore::core
