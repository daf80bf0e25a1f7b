#include <map>

#include "estimation/refits/refits.hpp"

namespace resampcore::core {
namespace {

class ExactRefits : public Refits {
 public:
  ExactRefits(const Replicates& replicates, std::vector<Estimate> estimates,
              std::vector<Index> chosen, const Run& run)
      : replicates_(replicates), estimates_(std::move(estimates)), chosen_(std::move(chosen)) {
    if (replicates.samples()) return;  // dense factors are too large to keep
    kept_.resize(estimates_.size());
    run.for_each(std::ssize(kept_), [&](Index j) { kept_[j] = solve(j, run); });
  }

  const std::vector<Estimate>& estimates() const override { return estimates_; }
  bool factorises() const override { return kept_.empty(); }

  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& fitted, bool,
                           const Run& run) const override {
    const Index m = targets.size(), count = std::ssize(estimates_);
    RefitPredictions all{Matrix(m, count), Matrix(m, count), Matrix(m, count)};
    run.for_each(count, [&](Index j) {
      const auto one = kept_.empty() ? solve(j, run)->predict(targets, fitted)
                                     : kept_[j]->predict(targets, fitted);
      all.value.col(j) = one.value;
      all.standard_error.col(j) = (estimates_[j].multiplier * one.variance).sqrt();
      all.lagrange.col(j) = estimates_[j].multiplier * one.lagrange;
    });
    return all;
  }

 private:
  std::unique_ptr<SharedCovariance> solve(Index j, const Run& run) const {
    const Problem& problem = replicates_.fitted.problem;
    return replicates_.under(problem.covariance_at(estimates_[j].x),
                             {chosen_.empty() ? j : chosen_[j], 1}, run);
  }

  const Replicates& replicates_;
  std::vector<Estimate> estimates_;
  std::vector<Index> chosen_;
  std::vector<std::unique_ptr<SharedCovariance>> kept_;
};

class GroupedRefits : public Refits {
 public:
  GroupedRefits(const Replicates& replicates, std::vector<Estimate> estimates)
      : replicates_(replicates), estimates_(std::move(estimates)) {
    std::map<ParameterPoint, std::vector<Index>> by_node;
    for (Index b = 0; b < replicates.size; ++b) by_node[estimates_[b].x].push_back(b);
    for (auto& [node, group] : by_node) groups_.push_back(std::move(group));
  }

  const std::vector<Estimate>& estimates() const override { return estimates_; }
  bool factorises() const override { return true; }

  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& fitted, bool,
                           const Run& run) const override {
    const Problem& problem = replicates_.fitted.problem;
    const Matrix empty(targets.size(), replicates_.size);
    RefitPredictions out{empty, empty, empty};
    run.for_each(std::ssize(groups_), [&](Index k) {
      const std::vector<Index>& group = groups_[k];
      const Matrix samples = (*replicates_.samples())(group, Eigen::all);
      const auto found =
          dense_covariance(problem.survey, problem.covariance_at(estimates_[group[0]].x), samples,
                           replicates_.conditional, run)
              ->predict(targets, fitted);
      out.value(Eigen::all, group) = found.value;
      for (const Index b : group) {
        out.standard_error.col(b) = (estimates_[b].multiplier * found.variance).sqrt();
        out.lagrange.col(b) = estimates_[b].multiplier * found.lagrange;
      }
    });
    return out;
  }

 private:
  const Replicates& replicates_;
  std::vector<Estimate> estimates_;
  std::vector<std::vector<Index>> groups_;
};

}  // namespace

Estimate fitted_estimate(const SolvedSurvey& fitted) {
  const ParameterSpace& space = fitted.problem.space;
  const CovarianceParameters& parameters = fitted.covariance.parameters;
  Estimate out{space.encode(parameters)};
  if (space.profiled()) {
    const CovarianceParameters shares = space.decode(out.x);
    out.multiplier =
        (parameters.partial_sill() + parameters.nugget) / (shares.partial_sill() + shares.nugget);
  }
  return out;
}

std::unique_ptr<Refits> exact_refits(const Replicates& replicates, std::vector<Estimate> estimates,
                                     const Run& run, std::vector<Index> chosen) {
  return std::make_unique<ExactRefits>(replicates, std::move(estimates), std::move(chosen), run);
}

std::unique_ptr<Refits> grouped_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates) {
  return std::make_unique<GroupedRefits>(replicates, std::move(estimates));
}

}  // namespace resampcore::core
