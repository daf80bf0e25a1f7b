#include "ensemble/estimates.hpp"

#include "base/notes.hpp"
#include "ensemble/warps.hpp"
#include "predictive/laws.hpp"

namespace resampcore::core {
namespace {

// Far above what training gives, and low enough that a damaged file cannot exhaust the memory.
constexpr std::size_t kMostGroups = 12, kMostMembers = 6, kMostCandidates = 8, kMostNuggets = 32;
constexpr std::size_t kLeastCompletions = 16, kMostCompletions = 256;

void expect(bool holds, const char* what) {
  if (!holds) throw InputError(text("the ensemble's ", what, " are not valid"));
}

bool is_positive(double x) { return x > 0 && x < kInfinity; }
bool is_size(double x) { return x >= 0 && x < kInfinity; }
bool has_up_to(std::size_t most, const auto& items) {
  return !items.empty() && items.size() <= most;
}

void check_member(const Member& member, std::size_t components, std::size_t sites) {
  warp_of(member);
  expect(member.probabilities.size() == components &&
             std::ranges::all_of(member.probabilities, is_size) &&
             std::abs(sum(member.probabilities) - 1) < 1e-6,
         "probabilities");
  expect(member.variance_factors.size() == components &&
             std::ranges::all_of(member.variance_factors, is_positive),
         "variances");
  expect(is_size(member.weight), "weights");
  expect(member.scores.coverage.size() == kScoredLevels.size(), "scores");
  if (member.weight == 0) return;
  expect(member.residual_sizes.size() == sites &&
             std::ranges::all_of(member.residual_sizes, is_size) &&
             is_positive(member.typical_deviation),
         "residuals");
  expect(member.tail_quantiles.size() == kTableProbits.size() &&
             std::ranges::is_sorted(member.tail_quantiles) &&
             std::isfinite(sum(member.tail_quantiles)),
         "tails");
}

void check_imputation(const Imputation& imputation, std::size_t sites) {
  const std::size_t count = imputation.sites.size(), draws = imputation.draws();
  const auto is_site = [&](double row) {
    return row >= 0 && row < real(sites) && row == std::floor(row);
  };
  expect(std::ranges::all_of(imputation.sites, is_site) && count < sites &&
             distinct(imputation.sites).size() == count && imputation.sides.size() == count &&
             std::ranges::all_of(
                 imputation.sides, [](double side) { return square(side) == 1; }),
         "censored sites");
  expect(imputation.completions.size() == count * draws &&
             (count == 0 || (draws >= kLeastCompletions && draws <= kMostCompletions)) &&
             std::isfinite(sum(imputation.completions)) &&
             imputation.noise_shares.size() == count &&
             std::ranges::all_of(imputation.noise_shares, is_size),
         "completions");
  expect(std::abs(imputation.lower_shift) <= kLargestPileShift &&
             std::abs(imputation.upper_shift) <= kLargestPileShift,
         "shifts");
}

}  // namespace

Numbers Imputation::sides_of(std::size_t count) const {
  Numbers out(count);
  for (std::size_t k = 0; k < sites.size(); ++k) out[site(k)] = sides[k];
  return out;
}

Ends EnsembleEstimates::table_bounds(Column values) const {
  Ends out = bounds();
  for (std::size_t k = 0; k < imputation.sites.size(); ++k) {
    const double side = imputation.sides[k];
    if (values[imputation.site(k)] == bounds()[side > 0]) out[side > 0] = side * kInfinity;
  }
  return out;
}

double MemberGroup::weight() const {
  return sum_of(members.size(), [&](std::size_t i) { return members[i].weight; });
}

void EnsembleEstimates::check(std::size_t sites) const {
  expect(has_up_to(kMostGroups, groups), "groups");
  expect(lower_bound < upper_bound && least_value < greatest_value, "bounds");
  expect(is_positive(vertical_ratio) && shared_freedom >= 1 && shared_freedom < kInfinity,
         "parameters");
  expect(scores.coverage.size() == kScoredLevels.size(), "scores");
  check_imputation(imputation, sites);
  double total_weight = 0;
  for (const MemberGroup& group : groups) {
    expect(group.family == kTwoScales || group.family == kSloping, "families");
    expect(has_up_to(kMostMembers, group.members), "members");
    expect(has_up_to(kMostNuggets, group.nugget_shares) &&
               std::ranges::all_of(group.nugget_shares, is_positive),
           "nuggets");
    expect(has_up_to(kMostCandidates, group.candidates), "covariances");
    for (const auto& [scale, azimuth, ratio, vertical, sill] : group.candidates) {
      expect(std::ranges::all_of(std::array{scale, ratio, vertical, sill}, is_positive) &&
                 std::isfinite(azimuth),
             "covariances");
    }
    for (const Member& member : group.members) check_member(member, group.components(), sites);
    total_weight += group.weight();
  }
  expect(std::abs(total_weight - 1) < 1e-6, "weights");
}

}  // namespace resampcore::core
