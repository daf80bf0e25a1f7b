#pragma once

// The distribution of a survey's values, carried on beyond their limits. A transform that is learnt
// from the values needs all of it.

#include "transforms/transformation.hpp"

namespace resampcore::core {

// Zero if no value is negative, and else minus infinity.
double natural_floor(Column values);

struct Marginal {
  Marginal(Column values, Column sides, double lower_bound);

  // A shifted log, after which the values are taken to be normal beyond their limits. It starts at
  // the lower bound, unless values lie there: those stand for a field that goes on below it.
  Transformation log;
  // The values, with those that share a limit spread evenly over the distribution beyond it. Which
  // of them gets which value means nothing.
  Numbers filled;
};

}  // namespace resampcore::core
