#pragma once

// What it says of a normal variable that it lies beyond a limit. A side is -1 for a value that is
// below its limit, +1 for one above, and 0 for one that was measured.

#include "base/numbers.hpp"

namespace resampcore::core {

class Truncation {
 public:
  // The mean and the deviation are those before the truncation.
  Truncation(double mean, double deviation, double limit, double side);

  double log_probability() const;
  double mean() const { return mean_ + side_ * deviation_ * hazard_; }
  double variance() const { return square(deviation_) * (1 - lost_share_); }
  // The value that this share of the truncated variable lies beyond, as seen from the limit.
  double beyond(double share) const;

  // The noisy measurement that would leave the variable with the same mean and variance.
  double stand_in() const { return mean_ + side_ * deviation_ / (hazard_ + inside_); }
  double stand_in_variance() const;

 private:
  double mean_, deviation_, side_;
  double inside_;      // how far the mean is on the censored side of the limit, in deviations
  double hazard_;      // the normal's density there, over its distribution function
  double lost_share_;  // of the variance
};

// Values that are taken as independent about their trend, with one variance: the Tobit model.
struct IndependentFit {
  // `basis` is orthonormal, with a row a site.
  IndependentFit(Column values, Column sides, Column basis, double known_mean = 0);

  Truncation at(std::size_t site, double limit, double side) const {
    return {centres[site], deviation, limit, side};
  }

  Numbers centres;
  double deviation = 0, log_likelihood = 0;
  Numbers expected;  // each value, or its mean beyond its limit
};

}  // namespace resampcore::core
