#pragma once

// Kriging on the Gaussian scale, under given covariance parameters. All matrices are row-major.

#include <memory>

#include "estimation/model.hpp"
#include "solver/targets.hpp"

namespace resampcore::core {

struct PluginPrediction {
  std::vector<double> value, standard_error;
  std::vector<double> known_mean_variance;  // of the target given the data and the coefficients
  // The target's variance exceeds the predictor's by standard_error^2 - 2 lagrange.
  std::vector<double> lagrange;
  // One where a target's own sites could not estimate a local trend, so the survey's stands in.
  std::vector<double> borrowed_trend;
};

// Covariances between the prediction errors at some points, without the nugget: targets x targets.
struct ErrorCovariance {
  std::vector<double> known_mean;  // if the coefficients were known
  std::vector<double> trend;       // what their estimates add
  // Targets x terms: by how much an error in each coefficient moves the prediction.
  std::vector<double> trend_loadings;
};

// Each site's value less its prediction from the sites outside its fold, and that error's
// deviation.
struct HeldOut {
  std::vector<double> error, standard_error;
};

class SolvedSurvey;

// Its copies share one SolvedSurvey, whose Eigen types it keeps from the front ends.
class GaussianFit {
 public:
  GaussianFit(const Observations& data, const KrigingModel& model,
              const CovarianceParameters& parameters, const Run& run);

  // What it kriges at the sites: the data, with a stand-in for each that is censored.
  Numbers values() const;
  Numbers error_variance() const;

  std::vector<double> coefficients() const;
  std::vector<double> coefficient_covariance() const;
  double log_likelihood() const;  // restricted for REML, otherwise the full one
  double jitter() const;          // variance added to the diagonal to keep it positive definite
  PluginPrediction predict(const Targets& targets, const Run& run) const;
  ErrorCovariance error_covariance(const Targets& points, const Run& run) const;
  // The generalised residual sum of squares that other values at the sites would have.
  double residual_squares(std::span<const double> values, const Run& run) const;
  // Targets x samples: the predictions from other values at the sites, which are sites x samples,
  // about a mean of zero. The targets must be off the sites.
  Numbers krige_samples(const Targets& targets, Table samples, const Run& run) const;
  // Folds are numbered from zero, and a site in fold -1 is never held out. The errors are NaN in a
  // fold without which the trend cannot be estimated.
  HeldOut held_out(std::span<const int> folds, const Run& run) const;
  bool has_neighbours() const;
  // The sites that krige a block with these cells; none on the dense path, where all do.
  Neighbourhood around_block(Column centroid, Table cells) const;

  const std::shared_ptr<const SolvedSurvey>& solved() const { return solved_; }

 private:
  std::shared_ptr<const SolvedSurvey> solved_;
};

}  // namespace resampcore::core
