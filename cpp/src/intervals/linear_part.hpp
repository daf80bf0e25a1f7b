#pragma once

// Corrects a bootstrap by what it gets wrong about the statistic's linear part.
//
// That part is the mean of the influence terms. Its spread under the blocks or tiles is known, and
// so is a better estimate of its real one. The calibrated interval is first made for the linear
// part, and then carried to the statistic along the curve that joins the quantiles of their
// replicates.

#include <optional>

#include "intervals/resampler.hpp"

namespace resampcore::core {

// A statistic's error is about a multiple of the mean of these terms.
struct Influence {
  Table terms;  // batches of rows x outputs
  std::size_t batch = 1;
  Support support;
  // The standard error of a single output and its degrees of freedom, if a model gives them.
  std::optional<Ends> known_error{};
};

// Of one output.
class LinearPart {
 public:
  // `known` has its replicates, if they are the statistic's own. With `trust_blocks` its error is
  // at least their spread.
  LinearPart(const Influence& influence, std::size_t output, const Resampler& resampler,
             Column known, bool trust_blocks, Run run);

  void raise_error_to(double least) {
    long_run_.standard_error = std::max(long_run_.standard_error, least);
  }

  void take_as_a_spread() { long_run_.is_of_a_spread = true; }

  const LongRun& long_run() const { return long_run_; }
  // It is not for a statistic at a bound, or for blocks that draw only one replicate.
  bool is_usable() const;
  double widening() const { return is_usable() ? long_run_.standard_error / spread_ : 1; }
  // Each replicate's own standard error, which `own` has if it is known, over their real spread.
  Numbers relative_errors(Column own) const;
  // The number of independent rows that would give the same error; NaN for terms of batches.
  double effective_size() const;
  // `errors` are the statistic's replicates less the estimate, and must outlive the result.
  Pivot calibrated(const Numbers& errors) const;

 private:
  const Resampler& resampler_;
  Run run_;
  Numbers terms_, replicates_;
  std::size_t batch_;
  bool is_the_statistic_;  // and not only its linear part
  double spread_ = 0;
  LongRun long_run_;
};

}  // namespace resampcore::core
