#include "solver/solver.hpp"

#include "linalg/factor.hpp"
#include "solver/dense_solver.hpp"
#include "solver/neighbour_solver.hpp"

namespace resampcore::core {

TrendEstimate Regression::trend() const {
  TrendEstimate estimate{gram_factor, projections.row(0).transpose()};
  back_substitute(gram_factor, estimate.coefficients);
  return estimate;
}

std::unique_ptr<Solver> solver_of(const Layout& layout, const SampleCovariance& covariance,
                                  const Run& run) {
  if (layout.has_neighbours()) return std::make_unique<NeighbourSolver>(layout, covariance);
  auto solver = DenseSolver::factorise(layout, covariance, run);
  if (!solver) throw_not_positive_definite();
  return std::make_unique<DenseSolver>(*std::move(solver));
}

std::optional<Regression> regress(const Layout& layout, const SampleCovariance& covariance,
                                  const Matrix& samples, const Run& run) {
  if (layout.has_neighbours()) return NeighbourSolver(layout, covariance).regress(samples, run);
  const auto solver = DenseSolver::factorise(layout, covariance, run);
  return solver ? solver->regress(samples, run) : std::nullopt;
}

void throw_not_positive_definite() {
  throw FitError(
      "the covariance matrix of the sites is not positive definite; allow a nugget, or choose a "
      "rougher covariance such as the exponential. A correlation function of your own may not be "
      "valid in this dimension");
}

}  // namespace resampcore::core
