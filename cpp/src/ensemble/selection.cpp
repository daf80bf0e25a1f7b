#include "ensemble/selection.hpp"

#include <numbers>
#include <numeric>

#include "ensemble/candidate_system.hpp"
#include "solver/solver.hpp"

namespace resampcore::core {
namespace {

constexpr double kScaleStep = 4;
constexpr double kLongestScale = 8, kShortestUsualScale = 1.0 / 32;  // in extents of the survey
constexpr double kScalePriorSpread = 1.75;  // of the log scale, about half the extent
constexpr std::size_t kStretchedScales = 3, kMostScales = 12, kMostVerticalRatios = 8;

const Numbers& nugget_ladder() {
  static const Numbers shares = tabulate(14, [](std::size_t k) { return std::exp(real(k) - 10); });
  return shares;
}

// The root mean square distance between two sites.
double extent_of(Table sites) {
  return std::sqrt(2 * sum_of(sites.columns(),
                              [&](std::size_t axis) { return variance(column_of(sites, axis)); }));
}

// Per unit of the logs of both. The scale is lognormal, and the root of the nugget's part of the
// whole variance is uniform.
double log_prior(double relative_scale, double nugget_share) {
  return -square(std::log(2 * relative_scale) / kScalePriorSpread) / 2 +
         std::log(nugget_share) / 2 - 1.5 * std::log1p(nugget_share);
}

// A candidate under the data. The matrices are members x nuggets.
struct Tried {
  Candidate candidate;
  Matrix log_posterior, variance_factors;
};

Tried weigh(const WarpedSurvey& survey, const Candidate& candidate, double extent, const Run& run) {
  const Numbers& shares = nugget_ladder();
  const Evidence evidence = survey.layout().has_neighbours()
                                ? neighbour_evidence(survey, candidate, shares, run)
                                : dense_evidence(survey, candidate, shares);
  const double mean_scale = candidate.scale * std::sqrt(candidate.ratio);
  const Matrix squares = survey.expected_squares(evidence.squares);
  Tried out{candidate, Matrix(squares.rows(), shares.size()), squares / evidence.freedom};
  for (Index s = 0; s < std::ssize(shares); ++s) {
    for (Index member = 0; member < squares.rows(); ++member) {
      const double deviance =
          survey.information_share() *
          (evidence.log_determinants[s] + evidence.freedom * std::log(squares(member, s)));
      const bool is_sound = std::isfinite(deviance);
      out.log_posterior(member, s) =
          is_sound ? log_prior(mean_scale / extent, shares[s]) - deviance / 2 : -kInfinity;
      if (!is_sound) out.variance_factors(member, s) = 1;
    }
  }
  return out;
}

// The variance factor would scale known errors too, so the sill is moved until that is near one.
Tried settle(const WarpedSurvey& survey, Candidate candidate, double extent, const Run& run) {
  constexpr int kRounds = 5;
  for (int round = 1;; ++round) {
    Tried tried = weigh(survey, candidate, extent, run);
    Index best = 0;
    tried.log_posterior.row(0).maxCoeff(&best);
    const double factor = tried.variance_factors(0, best);
    if (!survey.layout().has_known_errors() || round == kRounds ||
        std::abs(std::log(factor)) < 0.05)
      return tried;
    candidate.sill *= factor;
  }
}

std::vector<Tried> try_all(const WarpedSurvey& survey, const std::vector<Candidate>& candidates,
                           const Run& run) {
  const double extent = extent_of(survey.observations().points);
  std::vector<Tried> out(candidates.size());
  run.for_each(std::ssize(out),
               [&](Index k) { out[k] = settle(survey, candidates[k], extent, run); });
  return out;
}

// A member's log posterior at each candidate and nugget, with the nugget running fastest.
Numbers log_posterior_of(std::span<const Tried> tried, Index member) {
  Numbers out;
  for (const Tried& one : tried) {
    for (const double entry : one.log_posterior.row(member)) out.push_back(entry);
  }
  if (!std::isfinite(std::ranges::max(out))) throw_not_positive_definite();
  return out;
}

// Up to `count` of them, by their probabilities summed over the members, the highest first.
std::vector<Tried> most_probable(const std::vector<Tried>& tried, std::size_t count) {
  Numbers totals(tried.size());
  for (Index member = 0; member < tried[0].log_posterior.rows(); ++member) {
    const Numbers probabilities = probabilities_from_logs(log_posterior_of(tried, member));
    for (std::size_t k = 0; k < probabilities.size(); ++k)
      totals[k / nugget_ladder().size()] += probabilities[k];
  }
  // Symmetric layouts tie stretches exactly, and then rounding must not choose between them.
  const Numbers ranks =
      mapped(totals, [](double total) { return -std::round(1e6 * std::log(total)); });
  Indices order(tried.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return ranks[k]; });
  std::vector<Tried> out;
  for (const std::size_t k : order) {
    if (out.size() < count && totals[k] > 0) out.push_back(tried[k]);
  }
  return out;
}

// From far beyond the survey's extent down to its spacing.
std::vector<Candidate> round_candidates(const WarpedSurvey& survey, double vertical_ratio) {
  const double extent = extent_of(survey.observations().points);
  const double shortest = std::min(kShortestUsualScale * extent, survey.layout().sites.spacing());
  std::vector<Candidate> out;
  double scale = kLongestScale * extent;
  while (scale >= shortest && out.size() < kMostScales) {
    out.push_back({.scale = scale, .vertical_ratio = vertical_ratio});
    scale /= kScaleStep;
  }
  return out;
}

// Each in four directions, with axes of two to one and the same area.
std::vector<Candidate> stretched_candidates(const std::vector<Tried>& round, bool is_in_space) {
  std::vector<Candidate> out;
  for (const Tried& one : round) {
    for (const double azimuth : {0, 45, 90, 135}) {
      out.push_back({one.candidate.scale * std::numbers::sqrt2, azimuth, 0.5,
                     is_in_space ? one.candidate.vertical_ratio / std::numbers::sqrt2 : 1,
                     one.candidate.sill});
    }
  }
  return out;
}

// The neighbour path keeps one nugget: that at which the members together are most probable.
MemberGroup at_best_nugget(const WarpedSurvey& survey, const Tried& tried) {
  Index best = 0;
  tried.log_posterior.colwise().sum().maxCoeff(&best);
  MemberGroup out{survey.family(), {tried.candidate}, {nugget_ladder()[best]}};
  for (const double factor : tried.variance_factors.col(best))
    out.members.push_back({{}, {}, {1}, {factor}});
  return out;
}

MemberGroup at_all_nuggets(const WarpedSurvey& survey, const std::vector<Tried>& tried) {
  MemberGroup out{survey.family(), {}, nugget_ladder()};
  for (const Tried& one : tried) out.candidates.push_back(one.candidate);
  for (Index member = 0; member < survey.members(); ++member) {
    Numbers factors;
    for (const Tried& one : tried) {
      for (const double factor : one.variance_factors.row(member)) factors.push_back(factor);
    }
    out.members.push_back(
        {{}, {}, probabilities_from_logs(log_posterior_of(tried, member)), factors});
  }
  return out;
}

}  // namespace

double choose_vertical_ratio(const WarpedSurvey& survey, const Run& run) {
  const Observations& data = survey.observations();
  const double aspect = deviation(column_of(data.points, 2)) / extent_of(data.points);
  if (!(aspect > 1e-9)) return 1;
  const double least = std::min(1 / square(kScaleStep), aspect / kScaleStep);
  std::vector<Candidate> candidates;
  double ratio = 1;
  for (std::size_t step = 0; step < kMostVerticalRatios && ratio >= least; ++step) {
    std::ranges::copy(round_candidates(survey, ratio), std::back_inserter(candidates));
    ratio /= kScaleStep;
  }
  return most_probable(try_all(survey, candidates, run), 1)[0].candidate.vertical_ratio;
}

MemberGroup select_candidates(const WarpedSurvey& survey, double vertical_ratio, const Run& run) {
  const std::size_t dimension = survey.observations().points.columns();
  const bool stretches = survey.family() == kTwoScales && dimension > 1;
  const double share = stretches ? 0.4 : 1;
  std::vector<Tried> tried =
      try_all(survey, round_candidates(survey, vertical_ratio), run.part(0, share));
  if (stretches) {
    const auto more = stretched_candidates(most_probable(tried, kStretchedScales), dimension == 3);
    std::ranges::move(try_all(survey, more, run.part(share, 1)), std::back_inserter(tried));
  }
  if (survey.layout().has_neighbours()) return at_best_nugget(survey, most_probable(tried, 1)[0]);
  return at_all_nuggets(survey, most_probable(tried, stretches ? 4 : 2));
}

}  // namespace resampcore::core
