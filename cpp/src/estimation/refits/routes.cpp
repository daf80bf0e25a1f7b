#include "estimation/refits/routes.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "estimation/refits/expected_estimates.hpp"
#include "estimation/refits/refits.hpp"
#include "estimation/weighted_search.hpp"
#include "optimize/collocation.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

using Values = std::vector<Criterion::Value>;
using Estimation = std::function<std::vector<Estimate>(const Criterion&, Index count, const Run&)>;

std::vector<Values> evaluate_at(const std::vector<ParameterPoint>& nodes,
                                const Criterion& criterion, Index count, const Run& run) {
  const std::vector<Index> all = first_numbers(count);
  std::vector<Values> values(nodes.size());
  criterion.for_each(std::ssize(nodes), run,
                     [&](Index k) { values[k] = criterion.evaluate_many(nodes[k], all); });
  return values;
}

// Zero for a route without a polynomial.
int degree_of(Route route) { return route == Route::cubic ? 3 : route == Route::quintic ? 5 : 0; }

Estimation by_polynomial(const Replicates& replicates, int degree, const Run& run) {
  const ParameterPoint& extent = replicates.fitted.problem.space.extent();
  const std::vector<ParameterPoint> cloud = expected_estimates(replicates, 1000, 1, run);
  ParameterPoint lower(extent.size()), upper(extent.size());
  for (const int axis : free_axes(extent)) {
    const auto [least, most] =
        std::ranges::minmax(cloud, {}, [&](const ParameterPoint& x) { return x[axis]; });
    const double margin = (most[axis] - least[axis]) / 4;
    lower[axis] = std::max(least[axis] - margin, 0.);
    upper[axis] = std::min(most[axis] + margin, extent[axis]);
  }
  return [=, start = cloud[0], nodes = Collocation(cloud, extent, degree)](
             const Criterion& criterion, Index count, const Run& part) {
    const auto values = evaluate_at(nodes.nodes(), criterion, count, part.part(0, 0.95));
    std::vector<Estimate> estimates(count);
    part.part(0.95, 1).for_each(count, [&](Index b) {
      Vector deviances(values.size()), log_multipliers(values.size());
      for (Index k = 0; k < deviances.size(); ++k) {
        deviances[k] = values[k][b].value - values[0][b].value;
        log_multipliers[k] = std::log(values[k][b].multiplier);
      }
      const Vector terms = nodes.coefficients(deviances);
      const auto polynomial = [&](const ParameterPoint& x) {
        return nodes.monomials(x).dot(terms);
      };
      const ParameterPoint x = minimize(polynomial, start, lower, upper, 1e-4).x;
      estimates[b] = {
          x, deviances.allFinite() ? std::exp(nodes.weights(x).dot(log_multipliers)) : kNaN};
    });
    return estimates;
  };
}

// A gain g in deviance moves predictions by about sqrt(g / sites) standard errors.
double least_gain_of(const Problem& problem) {
  return 5e-5 * std::min<double>(problem.degrees_of_freedom(), 4000);
}

bool follows_gradient(const Problem& problem) {
  return !problem.survey.has_neighbours() && problem.survey.size() > kFewSites;
}

struct Start {
  Index replicate;
  Descent found{};
};

// Replicates that start at one node share the factorisations of their first derivatives.
void descend_together(const ParameterPoint& node, std::vector<Start>& starts,
                      const Problem& problem, const Criterion& criterion) {
  if (follows_gradient(problem)) {
    for (Start& start : starts)
      start.found = descend_from(problem, criterion, start.replicate, node);
    return;
  }
  std::vector<Index> group;
  for (const Start& start : starts) group.push_back(start.replicate);
  std::map<ParameterPoint, Values> shared;
  for (std::size_t j = 0; j < group.size(); ++j) {
    checkpoint();
    const Objective alone = [&](const ParameterPoint& x) {
      return criterion.evaluate(x, group[j]).value;
    };
    const Objective at_node = [&](const ParameterPoint& x) {
      Values& values = shared[x];
      if (values.empty()) values = criterion.evaluate_many(x, group);
      return values[j].value;
    };
    starts[j].found =
        descend(alone, at_node, node, problem.space.extent(), least_gain_of(problem) / 5);
  }
}

// Each replicate starts at its best node, and at those nearly as good that may be in other valleys.
// Fewer sites leave more valleys, and make a start cheaper.
std::vector<std::vector<Start>> starts_by_node(const std::vector<ParameterPoint>& nodes,
                                               const std::vector<Values>& values, Index count,
                                               Index sites) {
  constexpr double kApart = 6;
  const double nearly_as_good = sites <= kFewSites ? 4 : 2;
  const int most_starts = sites <= kFewSites ? 5 : 2;
  std::vector<std::vector<Start>> starts(nodes.size());
  for (Index b = 0; b < count; ++b) {
    const auto deviance = [&](Index k) { return values[k][b].value; };
    std::vector<Index> rivals = first_numbers(std::ssize(nodes));
    const double least = deviance(std::ranges::min(rivals, {}, deviance));
    std::erase_if(rivals, [&](Index k) { return !(deviance(k) - least <= nearly_as_good); });
    for (int taken = 0; taken < most_starts && !rivals.empty(); ++taken) {
      const Index best = std::ranges::min(rivals, {}, deviance);
      starts[best].push_back({b});
      std::erase_if(rivals, [&](Index k) { return within(kApart, nodes[k], nodes[best]); });
    }
  }
  return starts;
}

std::vector<ParameterPoint> starting_nodes(const Replicates& replicates, const Run& run) {
  const ParameterSpace& space = replicates.fitted.problem.space;
  const Index axes = std::ssize(free_axes(space.extent()));
  std::vector<ParameterPoint> nodes =
      expected_estimates(replicates, 1 + 12 * axes * axes, 1.2, run.part(0, 0));
  std::ranges::copy(scan_points(space.box(), 30 * axes), std::back_inserter(nodes));
  if (has_several_valleys(replicates)) {
    // No normal cloud follows them.
    const Range scouts{0, std::min<Index>(replicates.size / 10 + 1, 32)};
    for (const Estimate& one : estimate_by(Route::exact, replicates, scouts, run)) {
      nodes.push_back(one.x);
    }
  }
  return nodes;
}

Estimation by_descent(const Replicates& replicates, const Run& run) {
  const Problem& problem = replicates.fitted.problem;
  return [=, &problem, nodes = starting_nodes(replicates, run)](const Criterion& criterion,
                                                                Index count, const Run& part) {
    auto starts = starts_by_node(nodes, evaluate_at(nodes, criterion, count, part.part(0, 0.1)),
                                 count, problem.survey.size());
    criterion.for_each(std::ssize(nodes), part.part(0.1, 0.95),
                       [&](Index k) { descend_together(nodes[k], starts[k], problem, criterion); });
    std::vector<const Descent*> best(count);
    for (const std::vector<Start>& group : starts) {
      for (const auto& [b, found] : group) {
        if (!best[b] || found.value < best[b]->value) best[b] = &found;
      }
    }
    std::vector<Estimate> estimates(count, Estimate::failure(problem));
    criterion.for_each(count, part.part(0.95, 1), [&](Index b) {
      if (!best[b]) return;
      // Many steps mean a curved valley, in which updated derivatives stop short.
      const ParameterPoint x = !follows_gradient(problem) && best[b]->steps > 6
                                   ? polish(problem, criterion, b, best[b]->x, 0.01).x
                                   : best[b]->x;
      estimates[b] = {x, criterion.evaluate(x, b).multiplier};
    });
    return estimates;
  };
}

// Among weights no cloud of nodes comes near a replicate's minimum, so each starts from the fit.
Estimation by_descent_from_the_fit(const Replicates& replicates) {
  const Problem& problem = replicates.fitted.problem;
  return [&problem, fit = fitted_estimate(replicates.fitted).x](const Criterion& criterion,
                                                                Index count, const Run& part) {
    std::vector<Estimate> estimates(count, Estimate::failure(problem));
    part.for_each(count, [&](Index b) {
      const Descent found = descend_from(problem, criterion, b, fit);
      if (std::isfinite(found.value)) estimates[b] = {found.x};
    });
    return estimates;
  };
}

}  // namespace

std::vector<Index> first_numbers(Index count) {
  std::vector<Index> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

bool has_several_valleys(const Replicates& replicates) {
  return replicates.fitted.problem.space.has_free_shape() ||
         replicates.fitted.covariance.parameters.structures.size() > 1;
}

Descent descend_from(const Problem& problem, const Criterion& criterion, Index sample,
                     const ParameterPoint& start) {
  if (problem.space.has_weights())
    return follow_scores(problem.space, criterion.with_derivatives(sample), start,
                         10 * least_gain_of(problem));
  return follow_gradient(criterion.with_derivatives(sample), start, problem.space.origin(),
                         problem.space.extent(), 0, least_gain_of(problem));
}

bool is_worth_trying(Route route, const Problem& problem) {
  // Among so few, rare replicates in other valleys move an interval too far for a check to find.
  constexpr Index kTooFewSites = 24;
  if (problem.survey.size() <= kTooFewSites) return false;
  // The whole search shares the nodes of its lattice, which among few sites makes it as quick.
  if (route == Route::descent) return problem.space.wide() || problem.survey.size() > kFewSites;
  return problem.survey.size() >= 400 &&
         (route == Route::cubic ||
          Collocation::terms(problem.space.extent(), degree_of(route)) <= 252);
}

std::vector<Estimate> estimate_by(Route route, const Replicates& replicates, Range range,
                                  const Run& run) {
  Estimation estimation = [&](const Criterion& criterion, Index count, const Run& part) {
    return estimate_exactly(replicates.fitted.problem, criterion, count, part);
  };
  if (const int degree = degree_of(route); degree > 0) {
    estimation = by_polynomial(replicates, degree, run.part(0, 0.05));
  } else if (route != Route::exact) {
    estimation = replicates.fitted.problem.space.has_weights()
                     ? by_descent_from_the_fit(replicates)
                     : by_descent(replicates, run.part(0, 0.05));
  }
  std::vector<Estimate> estimates;
  const Batches groups(range.count, replicates.capacity());
  for (Index i = 0; i < groups.size(); ++i) {
    const Range group = groups[i];
    const Run part = run.part(0.05, 1).share(group, range.count);
    const auto criterion =
        replicates.criterion({range.first + group.first, group.count}, part.part(0, 0.05));
    std::ranges::copy(estimation(*criterion, group.count, part.part(0.05, 1)),
                      std::back_inserter(estimates));
  }
  return estimates;
}

EstimateRows as_estimate_rows(const std::vector<Estimate>& estimates) {
  EstimateRows rows;
  for (const Estimate& estimate : estimates) {
    rows.insert(rows.end(), estimate.x.begin(), estimate.x.end());
    rows.push_back(estimate.multiplier);
  }
  return rows;
}

std::vector<Estimate> estimate_all(Route route, const Replicates& replicates,
                                   const BootstrapOptions& options, const Run& run) {
  if (!options.delegate) return estimate_by(route, replicates, {0, replicates.size}, run);
  const EstimateRows rows = options.delegate(static_cast<int>(route));
  const Index axes = std::ssize(replicates.fitted.problem.space.extent()), row_length = axes + 1;
  if (std::ssize(rows) != replicates.size * row_length) {
    throw InputError("the delegate must return the estimate of every replicate");
  }
  std::vector<Estimate> estimates(replicates.size);
  for (Index b = 0; b < replicates.size; ++b) {
    const double* row = &rows[b * row_length];
    estimates[b] = {{row, row + axes}, row[axes]};
  }
  return estimates;
}

}  // namespace resampcore::core
