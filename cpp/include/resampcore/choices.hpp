#pragma once

// The options that Python takes as strings. Its documentation says more of each.

namespace resampcore {

enum class Alternative {
  two_sided,
  less,     // an upper limit
  greater,  // a lower limit
};

// Of an interval from blocks or tiles. The first three correct for the correlation that those cut.
enum class Method { calibrated, studentized, symmetric, percentile, basic, normal, bca };

enum class BlockKind {
  non_overlapping,  // Carlstein's, which lie end to end
  moving,           // Kuensch's, which start wherever they fit
  circular,         // they also run on from the end to the start
  stationary,  // Politis and Romano's circular ones, whose length is their geometric law's mean
  tapered,     // Paparoditis and Politis's moving ones, whose ends count for less
};

enum class TileKind {
  fixed,   // they lie side by side
  moving,  // they lie wherever they fit
  torus,   // they also wrap around the edges
};

// A polynomial in the coordinates.
enum class Trend { constant, linear, quadratic };

// Of a covariance: the restricted likelihood, the full one, or Cressie's weighted least squares.
enum class Estimator { reml, ml, wls };

// Of a prediction's interval. The last four take quantiles of a root, and draw their targets.
enum class KrigingMethod {
  calibrated,  // the multiple of the plug-in standard error that covers among the replicates
  normal,      // a normal interval on the bootstrap's standard error
  plugin,      // takes the fitted covariance as true, and resamples nothing
  studentized,
  symmetric,
  basic,
  ratio,
};

// How the replicates of a survey are made.
enum class Draw {
  parametric,      // Gaussian fields
  conditional,     // the same, but only to vary the estimates: the data stay fixed
  semiparametric,  // the data's whitened residuals, resampled and coloured again
};

enum class Refit {
  automatic,  // interpolated, and checked against exact ones
  exact,      // optimise and factorise anew for each replicate
  none,       // keep the fitted covariance, and estimate only the trend
};

// The predictor under a transform: the prediction transformed back as it is, Rister's three
// corrections of that, or the conditional mean.
enum class Correction { none, delta, additive, multiplicative, mean };

// With d the differences of a bin's N pairs, twice the semivariance is
enum class VariogramEstimator {
  matheron,         // mean d^2
  cressie_hawkins,  // (mean |d|^(1/2))^4 / (0.457 + 0.494 / N)
  median,           // (median |d|^(1/2))^4 / 0.457
};

}  // namespace resampcore
