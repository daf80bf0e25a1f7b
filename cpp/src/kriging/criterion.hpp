#pragma once

#include <memory>

#include "kriging/node.hpp"
#include "optimize/lattice_search.hpp"

namespace resampcore {

// What an estimator minimises, for each of some samples of the field at the survey's sites.
class Criterion {
 public:
  struct Value {
    double value;       // infinite where the covariance is singular
    double multiplier;  // of the variances, if they are profiled out
  };

  virtual ~Criterion() = default;
  virtual Value evaluate(const Point& x, Index sample) const = 0;
  virtual std::unique_ptr<CriterionTable> table(NodeStore& nodes) const = 0;
};

// `samples` is sites x samples, and must outlive the criterion.
std::unique_ptr<Criterion> likelihood_criterion(const Problem& problem, const Matrix& samples);
std::unique_ptr<Criterion> least_squares_criterion(const Problem& problem, const Matrix& samples,
                                                   const Run& run);

inline std::unique_ptr<Criterion> make_criterion(const Problem& problem, const Matrix& samples,
                                                 const Run& run) {
  if (problem.model.estimator == Estimator::wls) {
    return least_squares_criterion(problem, samples, run);
  }
  return likelihood_criterion(problem, samples);
}

}  // namespace resampcore
