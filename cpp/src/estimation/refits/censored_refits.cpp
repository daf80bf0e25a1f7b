#include "estimation/refits/censored_refits.hpp"

#include "estimation/censoring/search.hpp"
#include "observations/checks.hpp"

namespace resampcore::core {
namespace {

constexpr Index kSitesOfAScoringStep = 300;
// One estimate's effect on an interval falls with the root of the sites. So many sites times
// estimates keep the Monte Carlo error of their mean near the tolerance.
constexpr Index kSitesTimesEstimates = 12'000, kFewestEstimates = 48;

// Draws fields from the fit, and censors them as the survey was.
class CensoredDraws {
 public:
  CensoredDraws(const StandIns& survey, const SampleCovariance& fitted, const Run& run)
      : propagation_(*survey.propagation), solver_(solver_of(propagation_.plain(), fitted, run)) {
    const Survey &plain = propagation_.plain(), &with_stand_ins = propagation_.survey();
    const auto found = regress(with_stand_ins, fitted, with_stand_ins.residuals.transpose(), run);
    if (!found) throw_not_positive_definite();
    mean_ = plain.trend * found->trend().coefficients;
    colour_ = solver_->colouring(run);
    for (Index k = 0; k < std::ssize(propagation_.sites()); ++k)
      limits_[propagation_.side(k) > 0].push_back(plain.values[propagation_.sites()[k]]);
    for (Numbers& of_side : limits_) std::ranges::sort(of_side);
  }

  // Empty if too few values are left to fit, as the survey itself would then have been refused.
  std::optional<Propagation> draw(RandomStream& stream, std::size_t fewest_measured) const {
    const Survey& plain = propagation_.plain();
    Matrix field(1, plain.size());
    stream.fill_normal({field.data(), static_cast<std::size_t>(field.size())});
    colour_(field);
    Vector residuals = field.transpose() + mean_;
    Numbers sides(plain.size());
    for (Index site = 0; site < plain.size(); ++site) {
      for (const double side : {-1, 1}) {
        const double limit = plain.residuals[site] +
                             (limit_at(site, side, stream) - plain.values[site]) / plain.unit;
        if (side * (residuals[site] - limit) <= 0) continue;
        residuals[site] = limit;
        sides[site] = side;
      }
    }
    const auto measured = static_cast<std::size_t>(std::ranges::count(sides, 0));
    if (measured < fewest_measured) return std::nullopt;
    return Propagation(propagation_, std::move(residuals), sides);
  }

 private:
  // A measured value's own limit is unknown. It gets one of those under which it would have been
  // measured, as often as they occur.
  double limit_at(Index site, double side, RandomStream& stream) const {
    const std::vector<int>& censored = propagation_.sites();
    const double value = propagation_.plain().values[site];
    const auto own = std::ranges::lower_bound(censored, site);
    if (own != censored.end() && *own == site && propagation_.side(own - censored.begin()) == side)
      return value;
    const Numbers& limits = limits_[side > 0];
    const Column allowed = side < 0
                               ? Column(limits.begin(), std::ranges::upper_bound(limits, value))
                               : Column(std::ranges::lower_bound(limits, value), limits.end());
    if (allowed.empty()) return side * kInfinity;
    return allowed[stream.below(static_cast<std::uint32_t>(allowed.size()))];
  }

  const Propagation& propagation_;
  std::unique_ptr<Solver> solver_;
  Colouring colour_;
  Vector mean_;
  std::array<Numbers, 2> limits_;  // of the values below theirs, and of those above
};

Index distinct_estimates(const Replicates& replicates, const BootstrapOptions& options) {
  if (options.refit == Refit::exact) return replicates.size;
  const Index sites = replicates.fitted.problem.survey.size();
  const Index enough = std::max(kSitesTimesEstimates / sites, kFewestEstimates);
  // Percentiles need more than a mean does.
  return std::min(replicates.size, options.needs_estimates ? 4 * enough : enough);
}

}  // namespace

bool censors_replicates(const Replicates& replicates, const BootstrapOptions& options) {
  return replicates.fitted.stand_ins &&
         (options.refit == Refit::exact ||
          replicates.fitted.problem.survey.size() < kSitesOfAScoringStep);
}

CheckedRefits refit_censored(const Replicates& replicates, const BootstrapOptions& options,
                             const Run& run) {
  constexpr int kMostDraws = 50;
  const SolvedSurvey& fitted = replicates.fitted;
  const StandIns& survey = *fitted.stand_ins;
  // The censored survey and the one with its stand-ins have standard forms of their own.
  const Problem& problem = *survey.problem;
  const double to_fitted = square(problem.survey.unit / fitted.problem.survey.unit);
  const CovarianceParameters start =
      with_variances_times(fitted.covariance.parameters, 1 / to_fitted);
  const CensoredDraws draws(survey, problem.covariance(start), run.part(0, 0));
  const std::size_t fewest =
      fewest_sites(problem.survey.terms(), count_free(problem.model.covariance));
  const double least_gain = options.refit == Refit::exact ? 1e-4 : 0.03;

  const Index count = distinct_estimates(replicates, options);
  std::vector<Estimate> estimates(replicates.size, Estimate::failure(fitted.problem));
  run.for_each(count, [&](Index b) {
    RandomStream stream = replicates.source.stream(b, Innovations::censored);
    for (int attempt = 0; attempt < kMostDraws; ++attempt) {
      std::optional<Propagation> replicate = draws.draw(stream, fewest);
      if (!replicate) continue;
      const auto [x, deviance] =
          descend_censored(problem, *replicate, problem.space.encode(start), least_gain, run);
      if (!std::isfinite(deviance)) return;
      const auto parameters = with_variances_times(problem.space.decode(x), to_fitted);
      estimates[b] = {fitted.problem.space.encode(parameters)};
      return;
    }
  });
  for (Index b = count; b < replicates.size; ++b) estimates[b] = estimates[b % count];

  const auto failed = std::ranges::count_if(estimates, &Estimate::has_failed);
  std::ranges::replace_if(estimates, &Estimate::has_failed, fitted_estimate(fitted));
  return {replicates.samples() ? grouped_refits(replicates, std::move(estimates))
                               : exact_refits(replicates, std::move(estimates), run.part(1, 1)),
          {.exact = options.refit == Refit::exact, .failed = static_cast<std::size_t>(failed)}};
}

}  // namespace resampcore::core
