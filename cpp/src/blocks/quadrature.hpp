#pragma once

// Turns a block into weighted points.
//
// A block is first drawn on a fine raster, with each cell's exact share. A smooth function's
// average is then that of its interpolant on fewer nodes, whose weights are the averages of their
// Lagrange polynomials. One rule serves both the sites and the block itself, so the variance stays
// positive.

#include "blocks/outline.hpp"
#include "covariance/block_rules.hpp"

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
  Index columns = 2;

  // Gives every node these further columns: a time, or labels.
  void extend(Column further);
  BlockRules view() const { return {near, far, lags, near_box, columns}; }
};

// Along x, y and z: a spacing at which nodes integrate the correlation to about 0.1%.
std::array<double, 3> node_steps(const CovarianceSpec& model,
                                 const CovarianceParameters& parameters);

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

  PlanarPoint centroid, low, size, step;
  double margin;  // within which a site is near
  double filled;  // its share of its bounds
  // Whether the nodes that it may have keep its variance within about 0.3%.
  bool is_resolved;
  Numbers raster;  // each cell's share of the average
};

}  // namespace resampcore::core
