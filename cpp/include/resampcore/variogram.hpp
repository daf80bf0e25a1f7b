#pragma once

// Empirical variograms, with bands.

#include <memory>

#include "resampcore/common.hpp"
#include "resampcore/covariance.hpp"
#include "resampcore/schemes.hpp"

namespace resampcore {

struct VariogramOptions {
  // Of the bins (low, high]. If they start at 0, pairs at one site have a bin of their own.
  std::vector<double> edges{};
  VariogramEstimator estimator = VariogramEstimator::matheron;
  // Keeps only the pairs within `tolerance` of a direction: in degrees, clockwise from the y axis,
  // and down from the horizontal.
  std::optional<double> azimuth{};
  double tolerance = 22.5;
  std::optional<double> dip{};
  // In place of the edges: so many bins of equal width. By default 15, to half the diameter.
  std::optional<double> cutoff{};
  std::optional<int> bins{};
  // The variogram is that of the least-squares residuals.
  Trend trend = Trend::constant;
  Table covariates{};
  int workers = kAllCores;
  Progress progress{};
};

struct BandOptions {
  Tiles scheme{};
  Method method = Method::calibrated;
  double confidence_level = 0.95;
  bool simultaneous = false;  // whether the level holds for all lags at once
  std::size_t n_resamples = 999;
  Seed rng{};
  int workers = kAllCores;
  Progress progress{};
};

// One entry for each of the variogram's.
struct VariogramBands {
  Intervals interval;
  std::vector<double> standard_error;
  std::vector<double> bootstrap_distribution;  // replicates x bins; NaN where one has no pairs
  Tiles scheme;                                // with the size that was used
  std::uint64_t seed = 0;
  std::vector<Note> notes;
};

struct VariogramFit {
  Covariance covariance;
  std::vector<Note> notes;
};

// Changing a member changes neither its fits nor its bands.
class Variogram {
 public:
  // One entry for each bin that holds a pair. The lag is their mean distance.
  std::vector<double> lag, semivariance;
  std::vector<std::uint64_t> pairs;
  std::vector<double> edges;  // of all bins
  std::vector<Note> notes;

  // Fills in the open parameters, by Cressie's weighted least squares.
  VariogramFit fit(const Covariance& covariance = {}) const;
  // Intervals for the true variogram, from tiles in which each site is drawn with its pairs.
  VariogramBands bands(const BandOptions& options = {}) const;

 private:
  friend Variogram variogram(Table, Table, const VariogramOptions&);
  struct State;
  explicit Variogram(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

// Half the typical squared difference of values, by their distance. `coords` has one row a site,
// and one to three columns.
Variogram variogram(Table coords, Table values, const VariogramOptions& options = {});

}  // namespace resampcore
