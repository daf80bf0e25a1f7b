#pragma once

// The solver of Vecchia's approximation, at a cost linear in the sites. Only its colouring keeps
// the whole factor. The other operations make a batch of it at a time.

#include "solver/conditionals.hpp"
#include "solver/solver.hpp"

namespace resampcore::core {

class NeighbourSolver : public Solver {
 public:
  static constexpr Index kBatch = 512;  // sites to a task

  NeighbourSolver(const Layout& layout, const SampleCovariance& covariance);

  std::optional<Regression> regress(const Matrix& samples, const Run& run) const override;
  Matrix whiten(const Matrix& samples, const Run& run) const override;
  Colouring colouring(const Run& run) const override;
  // From the terms of some sites alone, and without a trend.
  std::optional<Regression> regress_at(const std::vector<int>& sites, const Matrix& samples,
                                       const Run& run) const;

 private:
  // Over all sites if none are chosen.
  std::optional<Regression> sum_terms(const std::vector<int>& chosen, const Matrix& trend,
                                      const Matrix& samples, const Run& run) const;

  const Layout& layout_;
  NeighbourField field_;
};

}  // namespace resampcore::core
