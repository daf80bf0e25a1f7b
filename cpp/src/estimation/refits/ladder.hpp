#pragma once

// The ways to refit a survey's replicates, from the quickest to the surest. A target takes the
// first that is accurate enough there, so a dear rung is built only once some target needs it.

#include <deque>
#include <mutex>

#include "estimation/refits/checked_refits.hpp"
#include "estimation/refits/scoring_refits.hpp"

namespace resampcore::core {

class RefitLadder {
 public:
  // It starts at the first rung that serves a typical target. The replicates must outlive it.
  RefitLadder(const Replicates& replicates, const BootstrapOptions& options, const Run& run);

  const Refits& first() const { return *first_.refits; }
  const RefitReport& report() const { return first_.report; }
  // Any rung that leaves a doubt has another above it. Not to be called inside a task.
  const CheckedRefits& rung(std::size_t number, const Run& run) const;

 private:
  CheckedRefits quickest(const Run& run) const;
  CheckedRefits above(const CheckedRefits& rung, const Run& run) const;
  CheckedRefits without_a_step(const Run& run) const;

  const Replicates& replicates_;
  BootstrapOptions options_;
  CheckedRefits first_;
  mutable std::mutex climbing_;
  mutable std::deque<CheckedRefits> higher_;
};

}  // namespace resampcore::core
