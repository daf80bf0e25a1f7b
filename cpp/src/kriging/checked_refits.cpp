#include "kriging/checked_refits.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace resampcore {
namespace {

constexpr int kMostRefinements = 2;
constexpr Index kMostNodes = 6000;
constexpr double kGainOfRefining = 30;  // the most that halving the steps cuts the error by
constexpr double kSafety = 0.75;        // of the tolerance, as only some replicates are checked

// With two outer axes the nodes outnumber the factorisations that few sites need anyway. A free
// shape and scale lie on so long and flat a ridge that this holds for any number of sites.
bool lattice_pays(const Problem& problem) {
  if (problem.space.outer_axes() < 2) return true;
  return !problem.space.has_free_shape() && problem.survey.size() > kFewSites;
}

// Points close to a site, between neighbours, between distant sites and beyond them. They depend on
// the sites alone, so that the route taken does not depend on which targets are asked for.
TargetBatch probes(const Problem& problem) {
  constexpr Index kProbes = 24;
  constexpr double kShares[] = {0.1, 0.5, 0.37, 1.25};
  const Survey& survey = problem.survey;
  const Matrix& sites = survey.sites.coordinates();
  const Index n = survey.size();
  Matrix coordinates(kProbes, sites.cols()), trend(kProbes, survey.terms());
  for (Index i = 0; i < kProbes; ++i) {
    const Index from = i * n / kProbes;
    const Index to = i % 4 < 2 ? survey.sites.nearest(from) : (from + (n + 1) / 3) % n;
    const double share = kShares[i % 4];
    coordinates.row(i) = sites.row(from) + share * (sites.row(to) - sites.row(from));
    trend.row(i) = (1 - share) * survey.trend.row(from) + share * survey.trend.row(to);
  }
  return {problem, coordinates, trend};
}

// The two replicates of the shortest and longest scale, and those whose estimates are most in
// doubt: more of them where refits are cheap.
std::vector<Index> replicates_to_check(const Problem& problem,
                                       const std::vector<Estimate>& estimates) {
  const Index count = std::ssize(estimates);
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index b) { return estimates[b].x[0]; });
  if (count > 2) {
    std::swap(order[1], order.back());
    std::ranges::sort(order.begin() + 2, order.end(), {},
                      [&](Index b) { return std::pair(-estimates[b].doubt, b); });
  }
  order.resize(std::min(count, std::clamp<Index>(1500 / problem.survey.size(), 5, 16)));
  return order;
}

// Records the largest difference from exact refits, in values and standard errors, at the probes.
void check(const Replicates& replicates, const Criterion& criterion, const KrigingSystem& fitted,
           const Refits& fast, RefitReport& report, const Run& run) {
  const Problem& problem = replicates.problem;
  const TargetBatch targets = probes(problem);
  const std::vector<Index> chosen = replicates_to_check(problem, fast.estimates());
  const Index count = std::ssize(chosen);
  std::vector<RefitPredictions> exact(count);
  RefitPredictions interpolated;
  Eigen::ArrayXd fitted_error;
  run.for_each(count + 1, [&](Index j) {
    if (j == count) {
      interpolated = fast.predict(targets, false, run);
      fitted_error = fitted.predict(targets).variance.sqrt();
      return;
    }
    const Index b = chosen[j];
    Estimate estimate = fast.estimates()[b];
    if (problem.model.estimator != Estimator::wls) {  // whose estimates are exact already
      estimate.x = polish(problem, criterion, b, estimate.x, 0.05).x;
    }
    exact[j] = predict_exactly(replicates, estimate, b, targets);
  });

  report.checked = chosen.size();
  report.check_error = 0;
  for (Index j = 0; j < count; ++j) {
    // A replicate's own standard error can be zero, when it finds no signal under the noise.
    const Eigen::ArrayXd unit = exact[j].standard_error.array().max(fitted_error / 10) + 1e-6;
    const Eigen::ArrayXd error =
        (interpolated.value.col(chosen[j]) - exact[j].value)
            .array()
            .abs()
            .max((interpolated.standard_error.col(chosen[j]) - exact[j].standard_error)
                     .array()
                     .abs());
    report.check_error = std::max(report.check_error, (error / unit).maxCoeff());
  }
  if (!interpolated.value.allFinite() || !interpolated.standard_error.allFinite()) {
    report.check_error = std::numeric_limits<double>::infinity();
  }
}

}  // namespace

CheckedRefits refit(const Replicates& replicates, const KrigingSystem& fitted,
                    const BootstrapOptions& options, const Run& run) {
  const Problem& problem = replicates.problem;
  const Index count = replicates.samples.cols();
  const auto criterion = make_criterion(problem, replicates.samples, run.part(0, 0.05));
  const bool least_squares = problem.model.estimator == Estimator::wls;
  std::vector<Estimate> estimates;
  if (least_squares) estimates = estimate_exactly(problem, *criterion, count, run.part(0.05, 0.2));

  CheckedRefits out;
  double done = 0.05;
  const bool worthwhile = lattice_pays(problem);
  for (int level = 0; worthwhile && options.refit == Refit::automatic && level <= kMostRefinements;
       ++level) {
    const double density = std::exp2(level);
    NodeStore nodes(problem, Lattice(problem.space.extent(), density, std::sqrt(density)));
    if (nodes.lattice().nodes() > kMostNodes) break;
    const Run attempt = run.part(done, (1 + done) / 2);
    done = (1 + done) / 2;
    if (!least_squares) {
      estimates =
          estimate_on_lattice(problem, *criterion, count, nodes,
                              problem.space.outer_point(fitted.parameters()), attempt.part(0, 0.7));
    }
    auto fast = interpolated_refits(replicates, estimates, nodes, attempt.part(0.7, 0.85));
    if (!fast) break;
    out.report.refinements = level;
    check(replicates, *criterion, fitted, *fast, out.report, attempt.part(0.85, 1));
    if (out.report.check_error <= kSafety * options.tolerance) {
      out.refits = std::move(fast);
      return out;
    }
    const double hope = std::pow(kGainOfRefining, kMostRefinements - level);
    if (!(out.report.check_error <= hope * kSafety * options.tolerance)) break;
  }
  if (!least_squares) estimates = estimate_exactly(problem, *criterion, count, run.part(done, 1));
  out.report.exact = true;
  out.refits = exact_refits(replicates, std::move(estimates));
  return out;
}

}  // namespace resampcore
