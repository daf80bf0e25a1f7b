#pragma once

// Finds the covariances that a group averages over: a posterior on a coarse grid of scales,
// stretches and nuggets, under weak priors, of which the most probable candidates are kept.

#include "ensemble/estimates.hpp"
#include "ensemble/warped_survey.hpp"

namespace resampcore::core {

// For sites in space: how much shorter the correlation is downwards.
double choose_vertical_ratio(const WarpedSurvey& survey, const Run& run);

// The members have only their probabilities and variance factors. Throws if no candidate fits.
MemberGroup select_candidates(const WarpedSurvey& survey, double vertical_ratio, const Run& run);

}  // namespace resampcore::core
