#include "estimation/refits/node_refits.hpp"

#include <algorithm>

#include "estimation/refits/routes.hpp"
#include "estimation/refits/self_check.hpp"

namespace resampcore::core {
namespace {

// Among fewer sites the estimates spread too widely for so few nodes.
constexpr Index kFewestSites = 300;
constexpr Index kDescents = 160, kScannedPerAxis = 3;
// In each round some descents explore, and the others are those of the next replicates in turn.
constexpr Index kRound = 8, kExploring = 5;
// A node serves many replicates, so it need not be the exact minimum of one.
constexpr double kLeastGain = 1;

class Nodes {
 public:
  // The first are the fit, and a scan of the whole space.
  Nodes(const Replicates& replicates, const Run& run)
      : space_(replicates.fitted.problem.space),
        criterion_(replicates.criterion({0, replicates.size}, run.part(0, 0))),
        all_(first_numbers(replicates.size)),
        best_(replicates.size, 0),
        has_explored_(replicates.size) {
    std::vector<ParameterPoint> points =
        scan_points(space_.box(), kScannedPerAxis * std::ssize(free_axes(space_.extent())));
    points.insert(points.begin(), fitted_estimate(replicates.fitted).x);
    add(points, run);
  }

  void add_descents(Index count, const Run& run) {
    for (Index done = 0; done < count; done += kRound) {
      const Run part = run.share({done, kRound}, count);
      std::vector<Start> starts = exploring_starts();
      for (; std::ssize(starts) < kRound; ++next_in_turn_)
        starts.push_back({next_in_turn_, best_[next_in_turn_]});
      std::vector<ParameterPoint> ends(kRound);
      criterion_->for_each(kRound, part.part(0, 0.7), [&](Index j) {
        const auto deviance = criterion_->with_derivatives(starts[j].replicate);
        const ParameterPoint& start = nodes_[starts[j].node].x;
        ends[j] =
            follow_gradient(deviance, start, space_.origin(), space_.extent(), 0, kLeastGain).x;
      });
      add(ends, part.part(0.7, 1));
    }
  }

  std::vector<Estimate> estimates() const {
    std::vector<Estimate> out;
    for (const Index b : all_)
      out.push_back({nodes_[best_[b]].x, nodes_[best_[b]].values[b].multiplier});
    return out;
  }

 private:
  struct Node {
    ParameterPoint x;
    std::vector<Criterion::Value> values;  // of each replicate
    bool was_start = false;
  };
  struct Start {
    Index replicate, node;
  };

  double deviance(Index node, Index replicate) const {
    return nodes_[node].values[replicate].value;
  }

  void add(const std::vector<ParameterPoint>& points, const Run& run) {
    const Index first = std::ssize(nodes_);
    nodes_.resize(first + points.size());
    criterion_->for_each(std::ssize(points), run, [&](Index k) {
      nodes_[first + k] = {points[k], criterion_->evaluate_many(points[k], all_)};
    });
    for (Index k = first; k < std::ssize(nodes_); ++k) {
      for (const Index b : all_) {
        if (deviance(k, b) < deviance(best_[b], b)) best_[b] = k;
      }
    }
  }

  // The replicate that is most drawn to a node has its minimum beyond that node, as seen from the
  // fit. Its descent so leads outwards, to the rare valleys that decide the intervals near a site.
  std::vector<Start> exploring_starts() {
    constexpr double kTieBreak = 1e-3;
    std::vector<MinimumAt<Start>> drawn;
    for (Index k = 0; k < std::ssize(nodes_); ++k) {
      if (nodes_[k].was_start) continue;
      MinimumAt<Start> most{{}, kInfinity};
      for (const Index b : all_) {
        const double behind_best = deviance(k, b) - deviance(best_[b], b),
                     ahead_of_fit = deviance(0, b) - deviance(k, b),
                     lag = behind_best - kTieBreak * ahead_of_fit;
        if (lag < most.value && !has_explored_[b]) most = {{b, k}, lag};
      }
      if (most.value < kInfinity) drawn.push_back(most);
    }
    std::ranges::stable_sort(drawn, {}, &MinimumAt<Start>::value);
    std::vector<Start> starts;
    for (const auto& [start, lag] : drawn) {
      if (std::ssize(starts) == kExploring || has_explored_[start.replicate]) continue;
      has_explored_[start.replicate] = nodes_[start.node].was_start = true;
      starts.push_back(start);
    }
    return starts;
  }

  const ParameterSpace& space_;
  std::unique_ptr<const Criterion> criterion_;
  std::vector<Index> all_, best_;  // the replicates, and the best node of each
  std::vector<bool> has_explored_;
  std::vector<Node> nodes_;
  Index next_in_turn_ = 0;
};

}  // namespace

bool nodes_pay(const Replicates& replicates) {
  const Problem& problem = replicates.fitted.problem;
  return replicates.fitted.whole_system() != nullptr && problem.model.estimator != Estimator::wls &&
         problem.space.wide() && !problem.space.has_weights() && has_several_valleys(replicates) &&
         problem.survey.size() >= kFewestSites && replicates.size > kDescents &&
         replicates.size <= replicates.capacity();
}

std::optional<CheckedRefits> refit_at_nodes(const Replicates& replicates, double tolerance,
                                            const Run& run) {
  Nodes nodes(replicates, run.part(0, 0.02));
  nodes.add_descents(kDescents / 2, run.part(0.02, 0.5));
  const auto halfway = grouped_refits(replicates, nodes.estimates());
  nodes.add_descents(kDescents / 2, run.part(0.5, 1));
  auto refits = grouped_refits(replicates, nodes.estimates());

  const std::vector<Index> all = first_numbers(replicates.size);
  const double error =
      median(SelfCheck(replicates).errors_of(*halfway, all, *refits, all, run.part(1, 1)).expected);
  if (!(error <= tolerance)) return std::nullopt;
  return CheckedRefits{std::move(refits), {.checked = kDescents, .check_error = error}};
}

}  // namespace resampcore::core
