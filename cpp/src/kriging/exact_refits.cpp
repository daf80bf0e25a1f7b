#include "kriging/refits.hpp"
#include "kriging/system.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {
namespace {

class ExactRefits : public Refits {
 public:
  ExactRefits(const Replicates& replicates, std::vector<Estimate> estimates)
      : replicates_(replicates), estimates_(std::move(estimates)) {}

  const std::vector<Estimate>& estimates() const override { return estimates_; }

  RefitPredictions predict(const TargetBatch& targets, bool, const Run& run) const override {
    const Index m = targets.size(), count = std::ssize(estimates_);
    RefitPredictions all{Matrix(m, count), Matrix(m, count), Matrix(m, count)};
    run.for_each(count, [&](Index b) {
      const RefitPredictions one = predict_exactly(replicates_, estimates_[b], b, targets);
      all.value.col(b) = one.value;
      all.standard_error.col(b) = one.standard_error;
      all.lagrange.col(b) = one.lagrange;
    });
    return all;
  }

 private:
  Replicates replicates_;
  std::vector<Estimate> estimates_;
};

class FixedRefits : public Refits {
 public:
  FixedRefits(const Replicates& replicates, const KrigingSystem& fitted, const Matrix& innovations)
      : conditional_(replicates.conditional),
        fitted_(fitted),
        innovations_(innovations),
        trend_errors_(product({fitted.basis(), true}, {innovations})) {}

  const std::vector<Estimate>& estimates() const override { return none_; }

  RefitPredictions predict(const TargetBatch& targets, bool, const Run&) const override {
    Kriged own = fitted_.predict(targets);
    const auto for_all = [&](const Vector& column) -> Matrix {
      return column.replicate(1, innovations_.cols());
    };
    RefitPredictions all{for_all(own.value), for_all(own.variance.sqrt()), for_all(own.lagrange)};
    if (conditional_) return all;
    own.whitened.array().colwise() *= own.weights;
    multiply({own.whitened}, {innovations_}, all.value);
    multiply({own.mismatch}, {trend_errors_}, all.value, 1, 1);
    return all;
  }

 private:
  bool conditional_;
  const KrigingSystem& fitted_;
  const Matrix& innovations_;
  Matrix trend_errors_;  // M' beta of each replicate
  std::vector<Estimate> none_;
};

}  // namespace

RefitPredictions predict_exactly(const Replicates& replicates, const Estimate& estimate,
                                 Index replicate, const TargetBatch& targets) {
  const Problem& problem = replicates.problem;
  const CovarianceParameters parameters = problem.space.decode(estimate.x);
  auto system = KrigingSystem::solve(problem, parameters, problem.jitter(parameters),
                                     replicates.samples.col(replicate));
  if (!system) {
    throw FitError("a replicate's fitted covariance is not positive definite; allow a nugget");
  }
  const double multiplier = problem.model.estimator == Estimator::wls
                                ? estimate.multiplier
                                : problem.multiplier(system->squares());
  if (replicates.conditional) system->substitute(problem.survey.residuals);
  const Kriged kriged = system->predict(targets);
  return {kriged.value, (multiplier * kriged.variance).sqrt(), multiplier * kriged.lagrange};
}

std::unique_ptr<Refits> fixed_refits(const Replicates& replicates, const KrigingSystem& fitted,
                                     const Matrix& innovations) {
  return std::make_unique<FixedRefits>(replicates, fitted, innovations);
}

std::unique_ptr<Refits> exact_refits(const Replicates& replicates,
                                     std::vector<Estimate> estimates) {
  return std::make_unique<ExactRefits>(replicates, std::move(estimates));
}

}  // namespace resampcore
