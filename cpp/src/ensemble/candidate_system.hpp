#pragma once

// One candidate at several nuggets, solved for all the members of a group at once. The dense path
// and the neighbour path each have a file. Variances are before the members' factors.

#include "ensemble/estimates.hpp"
#include "ensemble/warped_survey.hpp"
#include "solver/targets.hpp"

namespace resampcore::core {

// The restricted likelihood of a member under a nugget, with its variance integrated out, is
// exp(-(log_determinant + freedom * log(squares)) / 2).
struct Evidence {
  Vector log_determinants;  // for each nugget; NaN if its covariance is not positive definite
  Matrix squares;           // the survey's rows x nuggets
  double freedom;
};

// Each matrix has a row a target or site, and a column a nugget.
struct KrigedMembers {
  Matrix variance;
  std::vector<Matrix> values;  // of each of the survey's rows
};

// The survey must outlive it.
class CandidateSystem {
 public:
  virtual ~CandidateSystem() = default;
  // Of points, with their rows of the family's trend.
  virtual KrigedMembers krige(const Targets& points) const = 0;
  // Of each site's residual from its least-squares trend, given the other sites. The variance is
  // that of a measurement.
  virtual KrigedMembers leave_one_out(const Run& run) const = 0;
};

Evidence dense_evidence(const WarpedSurvey& survey, const Candidate& candidate,
                        Column nugget_shares);
// From a sample of the sites, and only for the nuggets near the best.
Evidence neighbour_evidence(const WarpedSurvey& survey, const Candidate& candidate,
                            Column nugget_shares, const Run& run);

std::unique_ptr<CandidateSystem> dense_system(const WarpedSurvey& survey,
                                              const Candidate& candidate, Column nugget_shares);
std::unique_ptr<CandidateSystem> neighbour_system(const WarpedSurvey& survey,
                                                  const Candidate& candidate, double nugget_share,
                                                  const Run& run);

}  // namespace resampcore::core
