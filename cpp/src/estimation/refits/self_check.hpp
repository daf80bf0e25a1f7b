#pragma once

// Compares fast refits with exact ones, by their predictions at some probes. Those depend on the
// sites alone, so that the route taken does not depend on which targets are asked for.

#include "estimation/refits/refits.hpp"

namespace resampcore::core {

class SelfCheck {
 public:
  explicit SelfCheck(const Replicates& replicates);

  // The two replicates of the shortest and longest scale, and those whose estimates are most in
  // doubt: more of them where refits are cheap.
  std::vector<Index> most_doubtful(const std::vector<Estimate>& estimates) const;
  // Their exact refits, from the likelihood's own minima next to their estimates.
  std::unique_ptr<Refits> polished(const std::vector<Estimate>& estimates,
                                   const std::vector<Index>& chosen, const Run& run) const;
  // The largest difference in values and standard errors, in standard errors. `columns` has the
  // column of `fast` for each of `exact`.
  double discrepancy(const Refits& fast, const Refits& exact, const std::vector<Index>& columns,
                     const Run& run) const;

 private:
  const Replicates& replicates_;
  std::vector<double> coordinates_, trend_;
  std::vector<Neighbourhood> neighbourhoods_;
};

}  // namespace resampcore::core
