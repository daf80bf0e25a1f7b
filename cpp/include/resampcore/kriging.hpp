#pragma once

// Kriging with bootstrap-calibrated intervals. All matrices are row-major, one row a site or
// target.

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "resampcore/covariance.hpp"
#include "resampcore/run.hpp"

namespace resampcore {

enum class Estimator { reml, ml, wls };

struct KrigingData {
  int dimension = 2;
  std::span<const double> coordinates;
  std::span<const double> values;
  std::span<const double> trend;           // orthonormal columns; none for a known mean
  std::span<const double> error_variance;  // known noise of each sample; may be empty
  double known_mean = 0;
};

struct KrigingModel {
  CovarianceSpec covariance;
  Estimator estimator = Estimator::reml;
  bool measurement_error = false;  // the nugget is noise, which predictions leave out
  std::vector<double> edges;       // variogram bins of the WLS fit; empty for automatic ones
};

enum class Bound { none, lower, upper };

struct CovarianceEstimate {
  CovarianceParameters parameters;
  // Whether the search ended at an end of the range that it tries.
  Bound scale_bound = Bound::none, shape_bound = Bound::none, variance_bound = Bound::none;
};

// A global search for the parameters that the model leaves open.
CovarianceEstimate estimate_covariance(const KrigingData& data, const KrigingModel& model,
                                       const RunOptions& options);

// Points to predict at. Without coordinates, the targets are the values trend * coefficients.
struct Targets {
  std::size_t count = 0;
  std::span<const double> coordinates;
  std::span<const double> trend;
};

struct PluginPrediction {
  std::vector<double> value, standard_error;
};

// The kriging predictor under given covariance parameters.
class KrigingFit {
 public:
  KrigingFit(const KrigingData& data, const KrigingModel& model,
             const CovarianceParameters& parameters, const RunOptions& options);

  std::vector<double> coefficients() const;
  double log_likelihood() const;  // restricted for REML, otherwise the full one
  double jitter() const;          // variance added to the diagonal to keep it positive definite
  PluginPrediction predict(const Targets& targets, const RunOptions& options) const;

 private:
  friend class KrigingBootstrap;
  std::shared_ptr<const struct FittedModel> fitted_;
};

struct BootstrapOptions {
  std::size_t n_resamples = 999;
  RandomKey key{};
  bool conditional = false;  // hold the data fixed, and vary only the estimates
  bool exact = false;        // optimise and factorise anew for each replicate
  double tolerance = 0.02;   // of the fast path's predictions, in standard errors
};

struct RefitReport {
  bool exact = false;
  int refinements = 0;       // times the lattice was halved
  std::size_t nodes = 0;     // factorisations shared by the replicates' predictions
  std::size_t checked = 0;   // replicates that the self-check refitted exactly
  double check_error = 0;    // their largest discrepancy, in standard errors
  std::size_t at_bound = 0;  // replicates whose scale or shape is at an end of its range
};

enum class Alternative { two_sided, less, greater };

struct IntervalOptions {
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;
};

// The points u at which the distribution F of (target - value) / spread is tabulated.
inline constexpr std::array<double, 9> kDistributionKnots{-8, -4, -2, -1, 0, 1, 2, 4, 8};

struct CalibratedPrediction {
  PluginPrediction plugin;
  std::vector<double> standard_error;   // root of the bootstrap mean squared prediction error
  std::vector<double> margin;           // from the value to each finite end of the interval
  std::vector<double> plugin_coverage;  // of the plug-in interval at the same nominal level
  std::vector<double> spread;
  std::vector<double> score,
      score_slope;               // probit of F and its derivative, a row of knots a target
  std::size_t uncalibrated = 0;  // targets whose margin rests on standard_error instead
};

// Each replicate's prediction error and plug-in standard error, one row a replicate. The error is
// taken from the target's conditional mean under the fitted model.
struct ReplicateTable {
  std::vector<double> error, standard_error;
};

// Replicates of a fit, drawn and refitted once, to calibrate any number of targets.
class KrigingBootstrap {
 public:
  KrigingBootstrap(const KrigingFit& fit, const BootstrapOptions& bootstrap,
                   const RunOptions& options);

  RefitReport report() const;
  std::vector<CovarianceParameters> parameters() const;
  ReplicateTable replicates(const Targets& targets, const RunOptions& options) const;
  CalibratedPrediction predict(const Targets& targets, const IntervalOptions& interval,
                               const RunOptions& options) const;

 private:
  std::shared_ptr<const struct BootstrapState> state_;
};

}  // namespace resampcore
