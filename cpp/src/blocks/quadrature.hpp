#pragma once

// Turns a block into weighted points.
//
// A block is first drawn on a fine raster, with each cell's exact share. A smooth function's
// average is then that of its interpolant on fewer nodes, whose weights are the averages of their
// Lagrange polynomials. One rule serves both the sites and the block itself, so the variance stays
// positive.

#include "blocks/outline.hpp"
#include "covariance/model.hpp"

namespace resampcore::core {

// One for each row (x, y). It is empty for a plain average.
using BlockWeight = std::function<Numbers(Table)>;

// A partition of a block: the centroid of each part, and its share of the average.
struct BlockCells {
  Numbers points, shares;
};

struct OwnedRules {
  Numbers near, far, lags;
  std::array<double, 4> near_box{};

  BlockRules view() const { return {near, far, lags, near_box}; }
};

// A block, resolved as finely as the covariance and the sites inside it call for.
struct Quadrature {
  static Quadrature of(const Outline& outline, const BlockWeight& weight,
                       const CovarianceSpec& model, const CovarianceParameters& parameters,
                       Table sites);

  OwnedRules rules() const;
  // For averaging a trend or a prediction.
  BlockCells fine_cells() const;
  // Few enough to be simulated jointly.
  BlockCells coarse_cells() const;

  Point centroid, low, size, step;
  double margin;  // within which a site is near
  double filled;  // its share of its bounds
  // Whether the nodes that it may have keep its variance within about 0.3%.
  bool is_resolved;
  Numbers raster;  // each cell's share of the average
};

}  // namespace resampcore::core
