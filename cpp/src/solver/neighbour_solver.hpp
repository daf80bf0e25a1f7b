#pragma once

// The solver of Vecchia's approximation, at a cost linear in the sites. Only its colouring keeps
// the whole factor. The other operations make a batch of it at a time.

#include "solver/conditionals.hpp"
#include "solver/solver.hpp"

namespace resampcore::core {

// What each site adds to the likelihood of one sample: its error given its neighbours, and the
// standard deviation of that.
struct SiteTerms {
  Vector errors, deviations;
};

class NeighbourSolver : public Solver {
 public:
  static constexpr Index kBatch = 512;  // sites to a task

  NeighbourSolver(const Layout& layout, const SampleCovariance& covariance);

  std::optional<Regression> regress(const Matrix& samples, const Run& run) const override;
  Matrix whiten(const Matrix& samples, const Run& run) const override;
  Colouring colouring(const Run& run) const override;
  // From the terms of some sites alone, and without a trend; or of all, if none are chosen. Any
  // `terms` get those of the first sample.
  std::optional<Regression> regress_at(const std::vector<int>& chosen, const Matrix& samples,
                                       const Run& run, SiteTerms* terms = nullptr) const;

 private:
  const Layout& layout_;
  NeighbourField field_;
};

}  // namespace resampcore::core
