#pragma once

// Bands from tiles. They are made for the log of each semivariance over its estimate.

#include "intervals/summary.hpp"
#include "intervals/tile_choice.hpp"
#include "variogram/estimators.hpp"

namespace resampcore::core {

// The bins of a variogram that hold a pair.
struct FilledBins {
  VariogramBins bins;
  VariogramEstimator estimator = VariogramEstimator::matheron;
  Indices numbers;  // among all bins
  Numbers lag, semivariance;

  void check_size(std::size_t sites) const;
};

struct SiteSums {
  Numbers sums;    // sites x bins x 2, as from SitePairs::by_site
  Numbers slopes;  // for a median: of the distribution of log d^2 there
};

SiteSums site_sums(const Places& places, Column values, const FilledBins& filled, const Run& run);

inline double log_ratio(double replicate, double estimate) {
  return std::log(std::max(replicate / (estimate > 0 ? estimate : 1), 1e-3));
}

// The multiple of the columns' standard deviations that holds all of them at once.
double largest_score(Table replicates, const Level& level);

// Of the log of each semivariance, less that of its estimate.
struct BandSpread {
  Numbers ends;       // bins x 2
  Numbers pointwise;  // the same, even if those are simultaneous
  Numbers standard_error;
};

// Each site is drawn together with its pairs, wherever their other ends lie. It is a view of the
// sums, which must outlive it.
class TileBands {
 public:
  TileBands(const SharedPlaces& places, Column values, FilledBins filled, Column sums,
            Numbers slopes, const TileRequest& request, const Run& run, Notes& notes);

  const std::shared_ptr<TileResampler>& tiles() const { return tiles_; }
  // Replicates x bins.
  Numbers logs(const Run& run) const;
  // From those, or from the logs of glued fields.
  BandSpread spread(Table logs, Method method, const Level& level, bool simultaneous,
                    const Run& run, Notes& notes) const;

 private:
  struct Bin;
  Bin bin(std::size_t k) const;
  std::vector<Finding> findings(Table logs, Method method, const Level& level,
                                const Run& run) const;

  SharedPlaces places_;
  FilledBins filled_;
  Table sums_;
  Numbers slopes_, directions_;
  bool size_is_given_;
  std::shared_ptr<TileResampler> tiles_;
};

}  // namespace resampcore::core
