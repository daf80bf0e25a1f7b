#pragma once

#include "base/numbers.hpp"

namespace resampcore::core {

struct Tails {
  Numbers quantiles;  // at kTableProbits
  double freedom;     // the harmonic mean of the degrees of freedom that were averaged
};

// Fits Student's t about zero to residuals, at several degrees of freedom, and averages the
// quantiles by their likelihoods.
Tails fit_tails(Column residuals);

// Student's quantiles at kTableProbits.
Numbers student_quantiles(double freedom);

}  // namespace resampcore::core
