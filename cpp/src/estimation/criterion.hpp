#pragma once

#include <memory>

#include "estimation/node.hpp"
#include "optimize/lattice_search.hpp"

namespace resampcore::core {

// What an estimator minimises, for each of some samples of the field at the survey's sites.
class Criterion {
 public:
  struct Value {
    double value;       // infinite where the covariance is singular
    double multiplier;  // of the variances, if they are profiled out
  };

  virtual ~Criterion() = default;
  virtual Value evaluate(const ParameterPoint& x, Index sample) const = 0;
  // The samples share a factorisation, where there is one.
  virtual std::vector<Value> evaluate_many(const ParameterPoint& x,
                                           std::span<const Index> samples) const {
    std::vector<Value> values;
    for (const Index sample : samples) values.push_back(evaluate(x, sample));
    return values;
  }
  // For one sample, with its derivatives; empty if those are not known.
  using WithDerivatives = std::function<Differentiable(const ParameterPoint&)>;
  virtual WithDerivatives with_derivatives(Index) const { return {}; }
  // Null if no lattice serves it.
  virtual std::unique_ptr<CriterionTable> table(NodeStore&) const { return nullptr; }
  // A cheap stand-in for one sample, with a minimum nearby; null if there is none.
  virtual std::unique_ptr<Criterion> pilot(Index) const { return nullptr; }
  // Whether one evaluation keeps all workers busy, if it is made outside a task.
  virtual bool spreads_itself() const { return false; }

  // Runs tasks that evaluate it, side by side unless it spreads itself.
  void for_each(Index count, const Run& run, const std::function<void(Index)>& task) const {
    if (!spreads_itself()) return run.for_each(count, task);
    for (Index i = 0; i < count; ++i) {
      run.share({i, 1}, count).begin();
      task(i);
    }
  }
};

// Some rows of a matrix of samples, which has a column for each site.
struct SharedSamples {
  explicit SharedSamples(Matrix samples)
      : all(std::make_shared<const Matrix>(std::move(samples))), rows{0, all->rows()} {}
  SharedSamples(std::shared_ptr<const Matrix> samples, Range some)
      : all(std::move(samples)), rows(some) {}

  ConstMatrixView view() const { return all->middleRows(rows.first, rows.count); }

  std::shared_ptr<const Matrix> all;
  Range rows;
};

std::unique_ptr<Criterion> likelihood_criterion(const Problem& problem, SharedSamples samples,
                                                const Run& run);
std::unique_ptr<Criterion> least_squares_criterion(const Problem& problem, ConstMatrixView samples,
                                                   const Run& run);

// That of the problem's estimator.
inline std::unique_ptr<Criterion> criterion_of(const Problem& problem, SharedSamples samples,
                                               const Run& run) {
  if (problem.model.estimator == Estimator::wls)
    return least_squares_criterion(problem, samples.view(), run);
  return likelihood_criterion(problem, std::move(samples), run);
}

}  // namespace resampcore::core
