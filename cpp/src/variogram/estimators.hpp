#pragma once

// Empirical variograms. Tables are row-major, one row a site. Memory does not grow with the pairs.

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "base/numbers.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// There are as many bins as edges. Bin k holds the distances in (edges[k - 1], edges[k]], and bin 0
// the pairs at one place, if the edges start at zero.
struct VariogramBins {
  std::vector<double> edges;
  std::vector<double> direction{};  // a unit vector; empty for all directions
  double tolerance = 90;            // the largest angle to it, in degrees
};

// The largest distance between two of the sites.
double diameter(std::span<const double> coordinates, int dimension, const Run& run);

// Bins of equal width; by default 15, up to half the diameter.
std::vector<double> automatic_edges(double diameter, int bins = 15);

// The bin of each vector between two sites, or the number of bins if it has none.
std::vector<int> bins_of(const VariogramBins& bins, std::span<const double> offsets, int dimension);

// A bin without pairs has NaN for its lag and semivariances.
struct EmpiricalVariogram {
  std::vector<double> lag, pairs;
  std::vector<double> semivariance;  // bins x columns of the values
};

class SitePairs {
 public:
  SitePairs(std::span<const double> coordinates, int dimension, const VariogramBins& bins);

  EmpiricalVariogram variogram(std::span<const double> values, VariogramEstimator estimator,
                               const Run& run) const;
  // Sites x bins x 2: the number of each site's pairs, and the sum of the estimator's terms over
  // them. The median's term is one where d^2 is at most the bin's threshold, and else zero.
  std::vector<double> by_site(std::span<const double> values, VariogramEstimator estimator,
                              std::span<const double> thresholds, const Run& run) const;

 private:
  std::shared_ptr<const class PairWalk> walk_;
};

}  // namespace resampcore::core
