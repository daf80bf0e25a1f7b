#pragma once

#include "base/notes.hpp"

namespace resampcore::core {

struct Level {
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;

  // The probability beyond each finite end.
  double tail() const {
    return (1 - confidence_level) / (alternative == Alternative::two_sided ? 2 : 1);
  }
  Ends tails() const { return {tail(), 1 - tail()}; }

  // With the end that is not wanted at infinity.
  Ends opened(Ends ends) const {
    if (alternative == Alternative::less) ends[0] = -kInfinity;
    if (alternative == Alternative::greater) ends[1] = kInfinity;
    return ends;
  }

  void check_replicates(std::size_t count, Notes& notes) const {
    if (const std::size_t needed = rounded_up(1 / tail() - 1 - 1e-6); count < needed) {
      notes.warn(count, " replicates are too few for a ", 100 * confidence_level,
                 "% interval; use n_resamples=", needed, " or more");
    }
  }
};

inline Ends ends_of(Numbers x, const Ends& probabilities) {
  const Numbers found = quantiles(std::move(x), probabilities);
  return {found[0], found[1]};
}

}  // namespace resampcore::core
