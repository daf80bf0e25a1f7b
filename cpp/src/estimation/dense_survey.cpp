// The dense path: one Cholesky factor kriges every target and colours every replicate.

#include <algorithm>
#include <limits>

#include "estimation/solved_survey.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

class DenseCovariance : public SharedCovariance {
 public:
  DenseCovariance(const Survey& survey, DenseSolver solver, ConstMatrixView samples,
                  bool conditional, const Run& run)
      : system_(survey, std::move(solver)), count_(samples.rows()) {
    if (conditional) return;
    whitened_ = system_.solver().whiten(samples, run);
    trend_errors_ = product({whitened_}, {system_.solver().basis()});
  }

  Predictions predict(const TargetBatch& targets, const KrigingSystem&) const override {
    const KrigingWeights weights = system_.solver().weights(targets);
    if (whitened_.size() == 0) {
      return {system_.values(targets, weights).matrix().replicate(1, count_), weights.variance,
              weights.lagrange};
    }
    Predictions out{product({weights.whitened}, {whitened_, true}), weights.variance,
                    weights.lagrange};
    out.value.array().colwise() *= weights.factors;
    multiply({weights.mismatch}, {trend_errors_, true}, out.value, 1, 1);
    return out;
  }

  LogDeterminants log_determinants() const override { return system_.solver().log_determinants(); }

 private:
  KrigingSystem system_;
  Index count_;
  Matrix whitened_, trend_errors_;  // L^-1 z and M' beta, a row a replicate
};

DenseSolver factorised(const Survey& survey, const SampleCovariance& covariance, const Run& run) {
  auto solver = DenseSolver::factorise(survey, covariance, run.part(0, 0));
  if (!solver) throw_not_positive_definite();
  return *std::move(solver);
}

class DenseReplicates : public Replicates {
 public:
  DenseReplicates(const SolvedSurvey& solved, const BootstrapOptions& options, const Run& run)
      : Replicates(solved, options, solved.innovations(options, run)),
        innovations_(solved.problem.survey.size(), size),
        samples_(std::make_shared<Matrix>(size, innovations_.rows())) {
    const Colouring colour = solved.solver().colouring(run);
    run.for_batches(Batches(size, 128), [&](Range batch) {
      auto drawn = innovations_.middleCols(batch.first, batch.count);
      source.fill_columns(batch, Innovations::sites, drawn);
      Matrix rows = drawn.transpose();
      colour(rows);
      samples_->middleRows(batch.first, batch.count) = rows;
    });
  }

  Index capacity() const override { return 1 << 14; }
  ConstMatrixView innovations(Index) const override { return innovations_; }
  const Matrix* samples() const override { return samples_.get(); }

  std::unique_ptr<Criterion> criterion(Range range, const Run& run) const override {
    return criterion_of(fitted.problem, {samples_, range}, run);
  }

  std::unique_ptr<SharedCovariance> under(const SampleCovariance& covariance, Range range,
                                          const Run& run) const override {
    return dense_covariance(fitted.problem.survey, covariance,
                            samples_->middleRows(range.first, range.count), conditional, run);
  }

 private:
  Matrix innovations_;
  std::shared_ptr<Matrix> samples_;
};

// With a jitter only if the covariance is numerically singular without.
DenseSolver stable_solver(const Problem& problem, const SampleCovariance& exact, const Run& run) {
  const SampleCovariance jittered = problem.covariance(exact.parameters);
  auto solver = DenseSolver::factorise(problem.survey, exact, run.part(0, 0));
  // No eigenvalue is below the nugget.
  bool is_stable = solver && exact.white_noise() >= 2 * jittered.jitter;
  if (solver && !is_stable)
    run.serial([&] { is_stable = smallest_eigenvalue(solver->factor()) >= jittered.jitter; });
  if (is_stable) return *std::move(solver);
  solver.reset();  // frees the first factor before the second is made
  return factorised(problem.survey, jittered, run);
}

class DenseSurvey : public SolvedSurvey {
 public:
  using SolvedSurvey::SolvedSurvey;

  void solve(const Run& run) {
    system_ = std::make_unique<const KrigingSystem>(problem.survey,
                                                    stable_solver(problem, covariance, run));
    covariance = solver().covariance();
    summarise(solver().regress(problem.survey.residuals.transpose(), run));
  }

  const DenseSolver& solver() const override { return system_->solver(); }
  const KrigingSystem* whole_system() const override { return system_.get(); }

  void for_systems(const Targets& targets, Range rows, const Task& task) const override {
    task(rows, problem.batch(problem.survey, targets, rows), *system_);
  }

  Neighbourhood around_block(Column, Table) const override { return {}; }

  std::unique_ptr<Replicates> replicate(const BootstrapOptions& options,
                                        const Run& run) const override {
    return std::make_unique<DenseReplicates>(*this, options, run);
  }

  // With P = C^-1 - C^-1 X G^-1 X' C^-1 = U U', a fold's errors are P_FF^-1 (P z)_F, and their
  // covariance is P_FF^-1 (Dubrule 1983).
  HeldOut held_out(std::span<const int> folds, const Run& run) const override {
    const Index n = problem.survey.size();
    Matrix root = Matrix::Identity(n, n);
    Vector precision(n);  // if the trend were known
    run.part(0, 0.7).for_batches(Batches(n, 168), [&](Range batch) {
      auto rows = root.middleRows(batch.first, batch.count);
      whiten_rows(solver().factor(), rows);
      precision.segment(batch.first, batch.count) = rows.rowwise().squaredNorm();
      multiply({product({rows}, {solver().basis()})}, {solver().basis(), true}, rows, -1, 1);
    });
    const Vector scores = root * system_->whitened_residuals();

    std::vector<std::vector<int>> members(std::ranges::max(folds) + 1);
    for (int site = 0; site < n; ++site) {
      if (folds[site] >= 0) members[folds[site]].push_back(site);
    }
    const std::vector<double> undefined(n, std::numeric_limits<double>::quiet_NaN());
    HeldOut out{undefined, undefined};
    run.part(0.7, 1).for_each(std::ssize(members), [&](Index fold) {
      const std::vector<int>& sites = members[fold];
      const Matrix rows = rows_at(root, sites);
      Matrix factor = product({rows}, {rows, true});
      if (!cholesky(factor) ||
          (factor.diagonal().array().square() < 1e-13 * rows_at(precision, sites).array()).any()) {
        return;
      }
      Vector errors = rows_at(scores, sites);
      forward_substitute(factor, errors);
      back_substitute(factor, errors);
      Matrix inverse_root = Matrix::Identity(factor.rows(), factor.rows());
      whiten_rows(factor, inverse_root);
      for (Index i = 0; i < errors.size(); ++i) {
        out.error[sites[i]] = problem.survey.unit * errors[i];
        out.standard_error[sites[i]] = problem.survey.unit * inverse_root.row(i).norm();
      }
    });
    return out;
  }

 private:
  std::unique_ptr<const KrigingSystem> system_;
};

}  // namespace

std::unique_ptr<SharedCovariance> dense_covariance(const Survey& survey,
                                                   const SampleCovariance& covariance,
                                                   ConstMatrixView samples, bool conditional,
                                                   const Run& run) {
  return std::make_unique<DenseCovariance>(survey, factorised(survey, covariance, run), samples,
                                           conditional, run);
}

std::shared_ptr<SolvedSurvey> solve_densely(const Observations& data, const KrigingModel& model,
                                            const CovarianceParameters& parameters,
                                            const Run& run) {
  std::shared_ptr<DenseSurvey> solved;
  run.part(0, 0).serial([&] { solved = std::make_shared<DenseSurvey>(data, model, parameters); });
  // A task keeps subnormal numbers from slowing a factorisation that does not spread itself.
  if (DenseSolver::spreads(solved->problem.survey)) {
    solved->solve(run);
  } else {
    run.serial([&] { solved->solve(run); });
  }
  return solved;
}

}  // namespace resampcore::core
