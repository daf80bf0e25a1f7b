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

  RefitPredictions predict(const TargetBatch& targets, const Run& run) const override {
    const Index m = targets.size(), count = std::ssize(estimates_);
    RefitPredictions all{Matrix(m, count), Matrix(m, count)};
    run.for_each(count, [&](Index b) {
      const RefitPredictions one = predict_exactly(replicates_, estimates_[b], b, targets);
      all.value.col(b) = one.value;
      all.standard_error.col(b) = one.standard_error;
    });
    return all;
  }

 private:
  Replicates replicates_;
  std::vector<Estimate> estimates_;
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
  return {kriged.value, (multiplier * kriged.variance).sqrt()};
}

std::unique_ptr<Refits> exact_refits(const Replicates& replicates,
                                     std::vector<Estimate> estimates) {
  return std::make_unique<ExactRefits>(replicates, std::move(estimates));
}

}  // namespace resampcore
