// The dense path: one Cholesky factor kriges every target and colours every replicate.

#include <algorithm>
#include <limits>

#include "kriging/fitted_model.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

class DenseCovariance : public SharedCovariance {
 public:
  DenseCovariance(KrigingSystem system, ConstMatrixView samples, bool conditional)
      : system_(std::move(system)), count_(samples.cols()) {
    if (conditional) return;
    whitened_ = samples.transpose();
    whiten_rows(system_.factor(), whitened_);
    trend_errors_ = product({whitened_}, {system_.basis()});
  }

  Predictions predict(const TargetBatch& targets, const KrigingSystem&) const override {
    Kriged own = system_.predict(targets);
    Predictions out{own.value.matrix().replicate(1, count_), own.variance, own.lagrange};
    if (whitened_.size() == 0) return out;
    multiply({own.whitened}, {whitened_, true}, out.value);
    out.value.array().colwise() *= own.weights;
    multiply({own.mismatch}, {trend_errors_, true}, out.value, 1, 1);
    return out;
  }

 private:
  KrigingSystem system_;
  Index count_;
  Matrix whitened_, trend_errors_;  // L^-1 z and M' beta, a row a replicate
};

class DenseReplicates : public Replicates {
 public:
  DenseReplicates(const FittedModel& model, const KrigingSystem& system,
                  const BootstrapOptions& options, const Run& run)
      : Replicates(model, options,
                   options.draw == Draw::semiparametric
                       ? Innovations(options.key, system.whitened_residuals())
                       : Innovations(options.key)),
        innovations_(system.factor().rows(), size),
        samples_(innovations_.rows(), size) {
    run.for_batches(Batches(size, 128), [&](Range batch) {
      auto drawn = innovations_.middleCols(batch.first, batch.count);
      source.fill_columns(batch, Innovations::sites, drawn);
      colour_columns(system.factor(), drawn, samples_.middleCols(batch.first, batch.count));
    });
  }

  Index capacity() const override { return 1 << 14; }
  ConstMatrixView innovations(Index) const override { return innovations_; }
  const Matrix* samples() const override { return &samples_; }

  std::unique_ptr<Criterion> criterion(Range range, const Run& run) const override {
    return dense_criterion(fitted.problem, samples_.middleCols(range.first, range.count), run);
  }

  std::unique_ptr<SharedCovariance> under(const CovarianceParameters& parameters, double jitter,
                                          Range range, const Run&) const override {
    auto system =
        KrigingSystem::solve(fitted.problem, parameters, jitter, fitted.problem.survey.residuals);
    if (!system) throw_not_positive_definite();
    return std::make_unique<DenseCovariance>(
        *std::move(system), samples_.middleCols(range.first, range.count), conditional);
  }

 private:
  Matrix innovations_, samples_;
};

class DenseModel : public FittedModel {
 public:
  DenseModel(const KrigingData& data, const KrigingModel& model, const CovarianceParameters& user)
      : FittedModel(data, model, user), system_(solve_survey(problem, parameters)) {
    jitter = system_.jitter();
    squares = system_.squares();
    likelihood_parts = system_.likelihood_parts();
    trend = system_.trend();
  }

  void for_systems(const Targets& targets, Range rows, const Task& task) const override {
    task(rows, {problem, targets, rows}, system_);
  }

  double squares_of(const Vector& values, const Run&) const override {
    return system_.squares_of(values.transpose())[0];
  }

  std::optional<Likelihood> likelihood_under(const CovarianceParameters& other,
                                             const Run&) const override {
    const auto system =
        KrigingSystem::solve(problem, other, problem.jitter(other), problem.survey.residuals);
    if (!system) return std::nullopt;
    return Likelihood{system->likelihood_parts(), system->squares()};
  }

  std::unique_ptr<Replicates> replicate(const BootstrapOptions& options,
                                        const Run& run) const override {
    return std::make_unique<DenseReplicates>(*this, system_, options, run);
  }

  // With P = C^-1 - C^-1 X G^-1 X' C^-1 = U U', a fold's errors are P_FF^-1 (P z)_F, and their
  // covariance is P_FF^-1.
  HeldOut held_out(std::span<const int> folds, const Run& run) const override {
    const Index n = problem.survey.size();
    Matrix root = Matrix::Identity(n, n);
    Vector precision(n);  // if the trend were known
    run.part(0, 0.7).for_batches(Batches(n, 168), [&](Range batch) {
      auto rows = root.middleRows(batch.first, batch.count);
      whiten_rows(system_.factor(), rows);
      precision.segment(batch.first, batch.count) = rows.rowwise().squaredNorm();
      multiply({product({rows}, {system_.basis()})}, {system_.basis(), true}, rows, -1, 1);
    });
    const Vector scores = root * system_.whitened_residuals();

    std::vector<std::vector<int>> members(std::ranges::max(folds) + 1);
    for (int site = 0; site < n; ++site) members[folds[site]].push_back(site);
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
  KrigingSystem system_;
};

}  // namespace

std::shared_ptr<const FittedModel> dense_model(const KrigingData& data, const KrigingModel& model,
                                               const CovarianceParameters& parameters,
                                               const Run& run) {
  std::shared_ptr<const FittedModel> fitted;
  run.serial([&] { fitted = std::make_shared<const DenseModel>(data, model, parameters); });
  return fitted;
}

}  // namespace resampcore::core
