#pragma once

// A fit and its replicates, in the terms that the dense path and the neighbour path share.

#include "kriging/criterion.hpp"
#include "kriging/draws.hpp"
#include "kriging/system.hpp"

namespace resampcore::core {

// Some replicates kriged under one covariance.
class SharedCovariance {
 public:
  struct Predictions {
    Matrix value;  // targets x replicates
    Eigen::ArrayXd variance, lagrange;
  };
  virtual ~SharedCovariance() = default;
  // `fitted` is the system that kriges these targets for the survey itself.
  virtual Predictions predict(const TargetBatch& targets, const KrigingSystem& fitted) const = 0;
};

class FittedModel;

// The fields that a bootstrap simulates at the survey's sites.
class Replicates {
 public:
  Replicates(const FittedModel& model, const BootstrapOptions& options, Innovations innovations)
      : fitted(model),
        size(static_cast<Index>(options.n_resamples)),
        conditional(options.draw == Draw::conditional),
        source(std::move(innovations)) {}
  virtual ~Replicates() = default;

  virtual Index capacity() const = 0;  // how many a criterion may hold
  virtual std::unique_ptr<Criterion> criterion(Range replicates, const Run& run) const = 0;
  virtual std::unique_ptr<SharedCovariance> under(const CovarianceParameters& parameters,
                                                  double jitter, Range replicates,
                                                  const Run& run) const = 0;
  // Sites x replicates. The Cholesky factor of a fitted system of so many sites colours them.
  virtual ConstMatrixView innovations(Index sites) const = 0;
  // Sites x replicates, if they are all kept. The estimators and the prediction errors do not
  // depend on the trend's coefficients, so the samples have none.
  virtual const Matrix* samples() const { return nullptr; }

  const FittedModel& fitted;
  const Index size;
  const bool conditional;  // their covariances are to krige the survey's values, not their own
  const Innovations source;
};

class FittedModel {
 public:
  using Task = std::function<void(Range rows, const TargetBatch&, const KrigingSystem&)>;
  struct Likelihood {
    LikelihoodParts parts;
    double squares;
  };

  FittedModel(const KrigingData& data, const KrigingModel& model, const CovarianceParameters& user)
      : problem(data, model), parameters(problem.survey.to_standard(user)) {}
  virtual ~FittedModel() = default;

  // Calls the task for each run of the targets in `rows` that one system kriges.
  virtual void for_systems(const Targets& targets, Range rows, const Task& task) const = 0;
  virtual double squares_of(const Vector& values, const Run& run) const = 0;
  // Of the survey's own values. Empty if the covariance is not positive definite.
  virtual std::optional<Likelihood> likelihood_under(const CovarianceParameters& other,
                                                     const Run& run) const = 0;
  virtual HeldOut held_out(std::span<const int> folds, const Run& run) const = 0;
  virtual std::unique_ptr<Replicates> replicate(const BootstrapOptions& options,
                                                const Run& run) const = 0;

  const Problem problem;
  const CovarianceParameters parameters;
  double jitter = 0, squares = 0;
  LikelihoodParts likelihood_parts;
  TrendEstimate trend;
};

std::shared_ptr<const FittedModel> dense_model(const KrigingData& data, const KrigingModel& model,
                                               const CovarianceParameters& parameters,
                                               const Run& run);
std::shared_ptr<const FittedModel> local_model(const KrigingData& data, const KrigingModel& model,
                                               const CovarianceParameters& parameters,
                                               const Run& run);

// Kriges a batch, and writes it in the user's units to rows first, ... of `out`.
Kriged predict_into(const TargetBatch& targets, const KrigingSystem& system, Index first,
                    PluginPrediction& out);

inline PluginPrediction plugin_columns(std::size_t count) {
  const std::vector<double> column(count);
  return {column, column, column, column, column};
}

}  // namespace resampcore::core
