#pragma once

// The Gaussian likelihood under the neighbour approximation, at a cost linear in the sites.

#include "kriging/criterion.hpp"
#include "kriging/system.hpp"
#include "neighbours/conditionals.hpp"

namespace resampcore::core {

NeighbourField neighbour_field(const Problem& problem, const CovarianceParameters& parameters,
                               double jitter);

struct VecchiaSums {
  LikelihoodParts parts;
  double least_variance;  // of a site given its neighbours
  Matrix gram_factor;     // M, where X' C^-1 X = M M'
  Matrix projections;     // M^-1 X' C^-1 z, a row a sample
  Vector squares;         // the generalised residual sum of squares of each

  TrendEstimate trend() const;  // of the first sample
};

// `samples` is samples x sites. Empty if a covariance is not positive definite.
std::optional<VecchiaSums> vecchia_sums(const Problem& problem,
                                        const CovarianceParameters& parameters, double jitter,
                                        const Matrix& samples, const Run& run);

std::unique_ptr<Criterion> vecchia_criterion(const Problem& problem, Matrix samples,
                                             const Run& run);

}  // namespace resampcore::core
