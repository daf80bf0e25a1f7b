#pragma once

// What an ensemble learns from a survey. It is plain data, which saved fits hold: with the survey
// it gives the same predictions, whatever later becomes of the priors and the training.

#include <string>

#include "base/numbers.hpp"

namespace resampcore::core {

// One correlation that a group averages over, in its family.
struct Candidate {
  double scale = 1;
  double azimuth = 0, ratio = 1, vertical_ratio = 1;  // as in Anisotropy
  double sill = 1;  // on the warped scale; only its ratio to any known errors matters

  // Calls visit(name, that field).
  static void for_fields(const auto& visit, auto& candidate) {
    visit("scale", candidate.scale);
    visit("azimuth", candidate.azimuth);
    visit("ratio", candidate.ratio);
    visit("vertical_ratio", candidate.vertical_ratio);
    visit("sill", candidate.sill);
  }
};

// Of the predictions of sites that are left out one at a time, on the data's scale.
struct Scores {
  double crps = 0, rmse = 0;
  Numbers coverage;  // of the central intervals at kScoredLevels

  static void for_fields(const auto& visit, auto& scores) {
    visit("crps", scores.crps);
    visit("rmse", scores.rmse);
    visit("coverage", scores.coverage);
  }
};
inline constexpr std::array kScoredLevels{0.5, 0.8, 0.95};

// One warp of the values, kriged under the components of its group. A component is a candidate
// with a nugget, and they are numbered with the nugget running fastest.
struct Member {
  std::string warp;
  Numbers constants;         // of the warp
  Numbers probabilities;     // of each component, given the data
  Numbers variance_factors;  // by which the data multiply each component's covariance
  // The absolute standardised leave-one-out residual of each site, over the mean of them all. A
  // member without weight keeps none.
  Numbers residual_sizes{};
  Numbers tail_quantiles{};      // of those residuals over the local spread, at kTableProbits
  double tail_freedom = 0;       // that of the Student's t with about such tails
  double typical_deviation = 0;  // the median of the leave-one-out predictions' deviations
  double weight = 0;
  Scores scores{};

  static void for_fields(const auto& visit, auto& member) {
    visit("warp", member.warp);
    visit("constants", member.constants);
    visit("probabilities", member.probabilities);
    visit("variance_factors", member.variance_factors);
    visit("residual_sizes", member.residual_sizes);
    visit("tail_quantiles", member.tail_quantiles);
    visit("tail_freedom", member.tail_freedom);
    visit("typical_deviation", member.typical_deviation);
    visit("weight", member.weight);
    visit("scores", member.scores);
  }
};

// Members that share their covariances' factorisations.
struct MemberGroup {
  std::string family;  // kTwoScales or kSloping
  std::vector<Candidate> candidates{};
  Numbers nugget_shares{};  // each is a nugget over the sill
  std::vector<Member> members{};

  std::size_t components() const { return candidates.size() * nugget_shares.size(); }
  double weight() const;

  static void for_fields(const auto& visit, auto& group) {
    visit("family", group.family);
    visit("candidates", group.candidates);
    visit("nugget_shares", group.nugget_shares);
    visit("members", group.members);
  }
};
// Two Matern structures of smoothness 3/2, whose scales are a factor of nine apart; and an
// exponential one, with a slope in the coordinates added to the trend.
inline constexpr const char *kTwoScales = "two scales", *kSloping = "exponential with a slope";

// What stands for the censored values. It is empty if there are none.
struct Imputation {
  Numbers sites, sides;  // the survey's rows, and their sides as in Observations
  // A row a site, of values that the sites may have together, on the data's scale.
  Numbers completions;
  // The error variance of each one's stand-in, over the variance of all the values.
  Numbers noise_shares;
  // Added to the probit of a table at the lower bound and at the upper one, if values are piled
  // there.
  double lower_shift = 0, upper_shift = 0;

  Ends pile_shifts() const { return {lower_shift, upper_shift}; }
  bool empty() const { return sites.empty(); }
  std::size_t draws() const { return empty() ? 0 : completions.size() / sites.size(); }
  std::size_t site(std::size_t k) const { return static_cast<std::size_t>(sites[k]); }
  // Those of all of a survey's rows.
  Numbers sides_of(std::size_t count) const;
  // The share of a survey's values that are measured. They alone tell of its variance.
  double information_share(std::size_t count) const { return 1 - real(sites.size()) / real(count); }

  static void for_fields(const auto& visit, auto& imputation) {
    visit("sites", imputation.sites);
    visit("sides", imputation.sides);
    visit("completions", imputation.completions);
    visit("noise_shares", imputation.noise_shares);
    visit("lower_shift", imputation.lower_shift);
    visit("upper_shift", imputation.upper_shift);
  }
};
inline constexpr double kLargestPileShift = 1.5;  // up to which a shifted table still rises

struct EnsembleEstimates {
  std::vector<MemberGroup> groups;
  double lower_bound = -kInfinity, upper_bound = kInfinity;  // given or assumed
  double least_value = 0, greatest_value = 0;  // the members take a wild value to be one of these
  double vertical_ratio = 1;  // of the distances by which the local spread is found
  // The degrees of freedom of the variance that all of a field's errors share.
  double shared_freedom = 0;
  Scores scores{};
  Imputation imputation{};

  Ends bounds() const { return {lower_bound, upper_bound}; }
  // The same, but open where some of the survey's values are censored at the bound. A table then
  // goes on beyond it, and so tells the chance of a value at the bound.
  Ends table_bounds(Column values) const;
  // Throws unless they could be those of a survey of so many sites, as a damaged file's may not.
  void check(std::size_t sites) const;

  static void for_fields(const auto& visit, auto& estimates) {
    visit("groups", estimates.groups);
    visit("lower_bound", estimates.lower_bound);
    visit("upper_bound", estimates.upper_bound);
    visit("least_value", estimates.least_value);
    visit("greatest_value", estimates.greatest_value);
    visit("vertical_ratio", estimates.vertical_ratio);
    visit("shared_freedom", estimates.shared_freedom);
    visit("scores", estimates.scores);
    visit("imputation", estimates.imputation);
  }
};

}  // namespace resampcore::core
