#pragma once

// Kriging, with intervals that allow for the error of the fit.

#include <limits>
#include <memory>
#include <variant>

#include "resampcore/blocks.hpp"
#include "resampcore/covariance.hpp"
#include "resampcore/transforms.hpp"

namespace resampcore {

struct FitOptions {
  Table covariates{};  // one row a site; the trend gets a coefficient for each column
  // The known variance of each value's measurement error, or one for all.
  std::vector<double> error_variance{};
  int workers = kAllCores;
  Progress progress{};
  // For each site, whether its value is only a limit that the sample is below, as a non-detect's
  // is, or above. Either may be empty.
  std::vector<bool> below{}, above{};
  std::vector<double>
      times{};  // one for each site, in any unit, for a covariance in space and time
};

struct PredictOptions {
  Table covariates{};  // those of the fit, with one row a target
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;
  KrigingMethod method = KrigingMethod::calibrated;
  Draw bootstrap = Draw::parametric;
  std::optional<Correction> correction{};  // under a transform, the conditional mean by default
  Refit refit = Refit::automatic;
  std::size_t n_resamples = 999;
  Seed rng{};
  int workers = kAllCores;
  Progress progress{};
  // For a fit with times, set one of these two. `times` has one for each target, or one for all.
  // `period` has the times over which to average at each point.
  std::vector<double> times{}, period{};
};

// One entry a target, on the data's scale.
class Prediction {
 public:
  std::vector<double> value, median;
  std::vector<double> standard_error;  // the root of the bootstrap's mean squared error
  Intervals interval;
  // What kriging reports if the fitted covariance is taken as true,
  std::vector<double> plugin_standard_error;
  Intervals plugin_interval;
  // and what that interval covers among the replicates; NaN for KrigingMethod::plugin.
  std::vector<double> plugin_coverage;
  Seed seed;  // empty if nothing was random
  std::vector<Note> notes;

  // The probability that each target exceeds the threshold, or its own, under the distribution
  // that gave the interval.
  std::vector<double> exceedance(double threshold) const;
  std::vector<double> exceedance(std::span<const double> thresholds) const;
  // Each target's quantile, from the distribution that gave its interval. Give one probability for
  // all targets, or one for each.
  std::vector<double> quantile(double probability) const;
  std::vector<double> quantile(std::span<const double> probabilities) const;

 private:
  friend class PredictionLoop;
  std::shared_ptr<const struct PredictedDistribution> distribution_;
};

// It owns all that it needs, and its copies share their matrices. Changing a member changes no
// prediction.
class KrigingFit {
 public:
  // With every parameter filled in. Under a transform, these are all on its scale.
  Covariance covariance;
  Transform transform;
  // Of the intercept, the coordinates, any products of those, and then the covariates.
  std::vector<double> coefficients;
  double log_likelihood = 0;  // the restricted one for REML, with the transform's Jacobian
  std::vector<Note> notes;

  // At points, one a row.
  Prediction predict(Table targets, const PredictOptions& options = {}) const;
  Prediction predict(std::span<const Block> blocks, const PredictOptions& options = {}) const;
  Prediction predict(const Block& block, const PredictOptions& options = {}) const {
    return predict(std::span(&block, 1), options);
  }
  Prediction predict(std::initializer_list<Block> blocks,
                     const PredictOptions& options = {}) const {
    return predict(std::span(blocks), options);
  }

 private:
  friend struct Kriging;
  struct State;
  explicit KrigingFit(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

struct KnownMean {
  double value = 0;
};

// A Gaussian field with a trend and a stationary covariance, or a transform of one.
struct Kriging {
  Covariance covariance{};
  std::variant<Trend, KnownMean> trend = Trend::constant;
  Transform transform{};
  Estimator estimator = Estimator::reml;
  // The quantity's known limits, inside which predictions and intervals stay.
  double lower_bound = -std::numeric_limits<double>::infinity();
  double upper_bound = std::numeric_limits<double>::infinity();
  bool measurement_error = false;  // the nugget is noise, which predictions leave out
  std::vector<double> edges{};     // of the variogram's bins for WLS; by default 15 of them
  // Left empty, the fit is exact up to 5,000 sites, or 2,500 with times. Above, it takes Vecchia's
  // likelihood with 30 neighbours, and kriges each target from twice as many. A number sets that
  // count for any size. If every parameter is given too, each target and its trend use only that
  // many nearest sites, as in gstat's local kriging.
  std::optional<int> neighbors{};

  // Estimates the open parameters by a global search. `coords` has a row for each of up to two
  // million sites, and one to three columns.
  KrigingFit fit(Table coords, Table values, const FitOptions& options = {}) const;
};

}  // namespace resampcore
