#pragma once

// Each target's predictive distribution: the one that gave its interval.

#include "prediction/request.hpp"

namespace resampcore::core {

// A view of the columns of a prediction, which must outlive it, as must the scale. Each function
// takes one argument for all targets, or one for each.
class Predictive {
 public:
  Predictive(const PredictionView& columns, const Scale& scale, const Level& level);

  // The probability that each target is above its threshold.
  Numbers exceedance(Column thresholds) const;
  // The inverse of that: the number that each target stays below with the probability.
  Numbers quantile(Column probabilities) const;

 private:
  void check_size(const char* name, Column argument) const;
  // The probit of the distribution function at (target - centre) / spread, and its inverse.
  double probit_at(std::size_t target, double standard) const;
  double standard_at(std::size_t target, double probit) const;

  PredictionView columns_;
  const Scale& scale_;
  Numbers knots_;  // the probits at which the quantiles are tabulated
};

}  // namespace resampcore::core
