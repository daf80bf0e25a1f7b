#pragma once

// An ensemble's members share their factorisations, which stand-ins with errors of their own would
// undo. So its censored values are imputed: one model completes the survey many times over, and
// each member kriges the mean of those completions, and adds the variance between them.

#include "engine/run.hpp"
#include "ensemble/estimates.hpp"
#include "estimation/censoring/marginal.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {

inline constexpr std::size_t kImputingParameters = 3;  // a sill, a scale and a nugget

// `vertical_ratio` is as in a Candidate.
Imputation impute(const Observations& data, const Marginal& marginal, double vertical_ratio,
                  const Run& run);

}  // namespace resampcore::core
