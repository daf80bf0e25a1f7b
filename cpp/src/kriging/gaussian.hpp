#pragma once

// Kriging with bootstrap-calibrated intervals. All matrices are row-major, one row a site or
// target.

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "base/level.hpp"
#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

struct KrigingData {
  int dimension = 2;
  std::span<const double> coordinates;
  std::span<const double> values;
  std::span<const double> trend;           // orthonormal columns; none for a known mean
  std::span<const double> error_variance;  // known noise of each sample; may be empty
  double known_mean = 0;
  // For the neighbour approximation (Vecchia 1988): the sites that each site is conditioned on,
  // nearest first, in rows of one length that are padded with -1. They must form no cycle. It is
  // quickest if sites that are close in space are close in the data.
  std::span<const int> neighbours{};

  std::size_t terms() const { return values.empty() ? 0 : trend.size() / values.size(); }
  KrigingData with_values(std::span<const double> others) const {
    KrigingData out = *this;
    out.values = others;
    return out;
  }
};

struct KrigingModel {
  CovarianceSpec covariance;
  Estimator estimator = Estimator::reml;
  bool measurement_error = false;  // the nugget is noise, which predictions leave out
  std::vector<double> edges;       // variogram bins of the WLS fit; empty for automatic ones
  bool local_trend = false;        // with neighbours, each target's own sites estimate the trend
};

// A global search for the parameters that the model leaves open.
CovarianceEstimate estimate_covariance(const KrigingData& data, const KrigingModel& model,
                                       const Run& run);

// Cressie's weighted least squares, as in Estimator::wls, for each row of semivariances. The
// family must be isotropic, and each bin must have pairs.
std::vector<CovarianceEstimate> fit_variograms(std::span<const double> lag,
                                               std::span<const double> pairs,
                                               std::span<const double> semivariances,
                                               const CovarianceSpec& covariance, const Run& run);

inline constexpr int kLargestNeighbourhood = 1000;

// Points or blocks to predict. With neither, the targets are the values trend * coefficients.
struct Targets {
  std::size_t count = 0;
  std::span<const double> coordinates;
  std::span<const double> trend;
  std::span<const BlockRules> blocks{};
  bool off_sites = false;  // a point on a site stands for its surroundings, not for the datum
  // For a fit with neighbours: sets of sites, in rows of `neighbourhood_size` that are padded with
  // -1, and the row that each target is kriged from. Consecutive targets of one row share its work.
  int neighbourhood_size = 0;
  std::span<const int> neighbourhoods{}, neighbourhood_of{};
};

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

// The kriging predictor under given covariance parameters.
class KrigingFit {
 public:
  KrigingFit(const KrigingData& data, const KrigingModel& model,
             const CovarianceParameters& parameters, const Run& run);

  std::vector<double> coefficients() const;
  std::vector<double> coefficient_covariance() const;
  double log_likelihood() const;  // restricted for REML, otherwise the full one
  double jitter() const;          // variance added to the diagonal to keep it positive definite
  PluginPrediction predict(const Targets& targets, const Run& run) const;
  ErrorCovariance error_covariance(const Targets& points, const Run& run) const;
  // The generalised residual sum of squares that other values at the sites would have.
  double residual_squares(std::span<const double> values, const Run& run) const;
  // In closed form (Dubrule 1983), so not with neighbours. Folds are numbered from zero. The errors
  // are NaN in a fold without which the trend cannot be estimated.
  HeldOut held_out(std::span<const int> folds, const Run& run) const;

 private:
  friend class KrigingBootstrap;
  std::shared_ptr<const class FittedModel> fitted_;
};

// The replicates' estimates by one of the core's routes, as rows of numbers that only it reads.
using EstimateRows = std::vector<double>;

struct BootstrapOptions {
  std::size_t n_resamples = 999;
  RandomKey key{};
  Draw draw = Draw::parametric;
  Refit refit = Refit::automatic;
  double tolerance = 0.02;  // of the fast path's predictions, in standard errors
  // If set, it is asked for the rows of all replicates wherever they share too little work for one
  // machine to be best. It may piece them together from KrigingBootstrap::estimate_rows.
  std::function<EstimateRows(int route)> delegate{};
};

struct RefitReport {
  bool exact = false;
  int refinements = 0;       // fast routes that failed the self-check
  std::size_t checked = 0;   // replicates that the self-check refitted exactly
  double check_error = 0;    // their largest discrepancy, in standard errors
  std::size_t at_bound = 0;  // replicates whose scale, shape or ratio is at an end of its range
  std::size_t failed = 0;    // replicates that could not be refitted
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
  std::size_t mixed = 0;         // and those that average over the plausible covariances
};

// What each replicate's refit gives, one row a replicate. The error is the value less the target's
// conditional mean, given the replicate, under the fitted model.
struct ReplicateTable {
  bool with_lagrange = false;  // whether to fill it
  std::vector<double> value{}, error{}, standard_error{}, lagrange{};
};

// Replicates of a fit, drawn and refitted once, to calibrate any number of targets.
class KrigingBootstrap {
 public:
  KrigingBootstrap(const KrigingFit& fit, const BootstrapOptions& bootstrap, const Run& run);

  static EstimateRows estimate_rows(const KrigingFit& fit, const BootstrapOptions& bootstrap,
                                    int route, std::size_t first, std::size_t count,
                                    const Run& run);

  RefitReport report() const;
  std::vector<CovarianceParameters> parameters() const;
  // The calibration takes the target, given a replicate, as normal. `table` is filled if given.
  // Where no such calibration covers, the plausible covariances stand in, if it `may_mix`.
  CalibratedPrediction predict(const Targets& targets, const Level& interval, const Run& run,
                               ReplicateTable* table = nullptr, bool may_mix = true) const;
  // Further uncorrelated draws of the kind that made each replicate, from which to make its
  // targets: `count` in the row of each.
  std::vector<double> innovations(std::size_t count, const Run& run) const;

 private:
  std::shared_ptr<const struct BootstrapState> state_;
};

}  // namespace resampcore::core
