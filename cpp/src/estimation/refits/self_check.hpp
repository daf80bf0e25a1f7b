#pragma once

// Compares fast refits with exact ones, by what they do to the intervals at some probes. Those
// depend on the sites alone, so that the route taken does not depend on which targets are asked
// for.

#include "estimation/refits/refits.hpp"

namespace resampcore::core {

class SelfCheck {
 public:
  explicit SelfCheck(const Replicates& replicates);

  // How many replicates to refit exactly: more of them where that is cheap.
  Index affordable() const;
  // Up to `count` replicates: the two extremes of the first free parameter, which is mostly the
  // scale, and then the first ones.
  std::vector<Index> sample_of(const std::vector<Estimate>& estimates, Index count) const;
  // Their exact refits, from the likelihood's own minima next to their estimates.
  std::unique_ptr<Refits> polished(const std::vector<Estimate>& estimates,
                                   const std::vector<Index>& chosen, const Run& run) const;
  // Their refits by the whole search, which also finds other valleys than those of the estimates.
  std::unique_ptr<Refits> searched(const std::vector<Estimate>& estimates,
                                   const std::vector<Index>& chosen, const Run& run) const;

  // For each probe, in standard errors.
  struct Errors {
    Numbers of_ends;     // how far an interval's end may be off
    Numbers expected;    // the root of an unbiased estimate of that error's square
    Numbers variations;  // the deviation of the replicates' effects
    double largest() const { return std::ranges::max(of_ends); }
  };
  // `exact` has the `chosen` replicates, which are the `columns` of `fast`.
  Errors errors_of(const Refits& fast, const std::vector<Index>& columns, const Refits& exact,
                   const std::vector<Index>& chosen, const Run& run) const;
  // The median of the doubts that refits have of themselves; empty if they have none.
  std::optional<double> typical_doubt(const Refits& refits, const Run& run) const;

 private:
  void for_probes(const SolvedSurvey::Task& task) const;

  const Replicates& replicates_;
  std::vector<double> coordinates_, trend_;
  std::vector<Neighbourhood> neighbourhoods_;
};

}  // namespace resampcore::core
