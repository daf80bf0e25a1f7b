#pragma once

#include "ensemble/candidate_system.hpp"
#include "ensemble/tables.hpp"

namespace resampcore::core {

struct MemberMoments {
  Moments mixture;  // over its components, which thereby holds the error of the fitted covariance
  Moments plugin;   // under its most probable component alone
};

// A group of members, ready to predict. The survey and the group must outlive it.
class SolvedGroup {
 public:
  SolvedGroup(const WarpedSurvey& survey, const MemberGroup& group, const Run& run);

  // For each member. The points have the user's trend.
  std::vector<MemberMoments> at(const Targets& points) const;
  // At each site, with the components' probabilities and variances found without it too. They are
  // NaN at a site without which the trend cannot be estimated.
  std::vector<MemberMoments> leave_one_out(const Run& run) const;

 private:
  const WarpedSurvey& survey_;
  const MemberGroup& group_;
  std::vector<std::unique_ptr<CandidateSystem>> systems_;
};

// Whether the others can estimate the trend at a site, from its row of the orthonormal basis.
inline bool can_be_left_out(Column basis) { return dot(basis, basis) < 0.99; }

}  // namespace resampcore::core
