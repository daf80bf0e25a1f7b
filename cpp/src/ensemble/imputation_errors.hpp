#pragma once

#include "ensemble/candidate_system.hpp"
#include "ensemble/tables.hpp"

namespace resampcore::core {

// What a group's predictions lack because some values are only imputed. It kriges the differences
// between the completions, under the one component that the members find most probable.
class ImputationErrors {
 public:
  // The arguments are those of a SolvedGroup.
  ImputationErrors(const Observations& data, const MemberGroup& group, bool measurement_error,
                   const Imputation& imputation, const Run& run);

  // Adds the variance between the completions. The points have the family's trend.
  void widen(const Targets& points, std::vector<MemberMoments>& members) const;
  // A site's neighbours were imputed with its help, so leaving it out flatters the prediction. This
  // gives each site the moments that it has if they are imputed without it.
  void correct_left_out(std::vector<MemberMoments>& members, const Run& run) const;

 private:
  WarpedSurvey survey_;
  Numbers variance_factors_;  // of each member
  std::unique_ptr<CandidateSystem> system_;
};

}  // namespace resampcore::core
