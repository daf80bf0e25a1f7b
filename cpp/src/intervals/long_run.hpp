#pragma once

// The standard error of a series' mean, and the degrees of freedom behind it.
//
// Blocks miss the covariance across their ends, so their variance is too small. An autoregression
// a(B) x = e has no ends: its long-run variance is var(e) / a(1)^2. Orders 1, 2, ... are fitted by
// Burg's method, and with a few ARMA(1, 1) models averaged on the log scale with Akaike's weights.

#include "resampling/lengths.hpp"

namespace resampcore::core {

inline constexpr double kFewestDegrees = 2;

struct LongRun {
  double standard_error = 0, freedom = 0;
  Numbers terms;  // those that it was estimated from
  bool levels_differ = false;
  // It fits better than any autoregression, and is not allowed for.
  bool has_long_memory = false;
  double fewest_degrees = kFewestDegrees;
  double from_kurtosis = 0;     // what heavy tails add to the variance of the log of its square
  bool is_of_a_spread = false;  // the terms are those of a variance, or of its root

  // That of Student's tails.
  double tail_freedom() const {
    return std::max(freedom / (1 + freedom * from_kurtosis / 2), fewest_degrees);
  }
};

LongRun long_run(Column terms, Lengths lengths);

}  // namespace resampcore::core
