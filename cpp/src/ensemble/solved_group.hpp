#pragma once

#include "ensemble/imputation_errors.hpp"

namespace resampcore::core {

// A group of members, ready to predict. The group, the imputation and what `data` views must
// outlive it.
class SolvedGroup {
 public:
  SolvedGroup(const Observations& data, const MemberGroup& group, bool measurement_error,
              const Imputation& imputation, const Run& run);

  const WarpedSurvey& survey() const { return survey_; }

  // For each member. The points have the user's trend.
  std::vector<MemberMoments> at(const Targets& points) const;
  // At each site, with the components' probabilities and variances found without it too. They are
  // NaN at a site without which the trend cannot be estimated.
  std::vector<MemberMoments> leave_one_out(const Run& run) const;

 private:
  WarpedSurvey survey_;
  const MemberGroup& group_;
  std::vector<std::unique_ptr<CandidateSystem>> systems_;
  std::optional<ImputationErrors> imputation_errors_;
};

// Whether the others can estimate the trend at a site, from its row of the orthonormal basis.
inline bool can_be_left_out(Column basis) { return dot(basis, basis) < 0.99; }

}  // namespace resampcore::core
