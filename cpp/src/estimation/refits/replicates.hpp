#pragma once

// The fields that a bootstrap simulates at the survey's sites.

#include "estimation/criterion.hpp"
#include "estimation/refits/draws.hpp"
#include "estimation/refits/options.hpp"
#include "estimation/system.hpp"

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
  virtual LogDeterminants log_determinants() const = 0;
};

// The same for any samples on the dense path, one a row. If they are `conditional`, the survey's
// own values are kriged for each.
std::unique_ptr<SharedCovariance> dense_covariance(const Survey& survey,
                                                   const SampleCovariance& covariance,
                                                   ConstMatrixView samples, bool conditional,
                                                   const Run& run);

class SolvedSurvey;

class Replicates {
 public:
  Replicates(const SolvedSurvey& solved, const BootstrapOptions& options, Innovations innovations)
      : fitted(solved),
        size(static_cast<Index>(options.n_resamples)),
        conditional(options.draw == Draw::conditional),
        source(std::move(innovations)) {}
  virtual ~Replicates() = default;

  virtual Index capacity() const = 0;  // how many a criterion may hold
  virtual std::unique_ptr<Criterion> criterion(Range replicates, const Run& run) const = 0;
  virtual std::unique_ptr<SharedCovariance> under(const SampleCovariance& covariance,
                                                  Range replicates, const Run& run) const = 0;
  // Sites x replicates. The Cholesky factor of a fitted system of so many sites colours them.
  virtual ConstMatrixView innovations(Index sites) const = 0;
  // Replicates x sites, if they are all kept. The estimators and the prediction errors do not
  // depend on the trend's coefficients, so the samples have none.
  virtual const Matrix* samples() const { return nullptr; }

  const SolvedSurvey& fitted;
  const Index size;
  const bool conditional;  // their covariances are to krige the survey's values, not their own
  const Innovations source;
};

}  // namespace resampcore::core
