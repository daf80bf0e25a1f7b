#pragma once

// The average T of a transformed field over a block is no function of the Gaussian block average.
// Its distribution is simulated: a field of errors is added to the predictions at the block's
// cells, and the sum is transformed back and averaged. The plug-in errors come from the fitted
// covariance. The bootstrap's are those that the refitted replicates make, studentized, so a small
// block gets a point's bootstrap-t interval.

#include "linalg/dense.hpp"
#include "predictive/uncertainty.hpp"

namespace resampcore::core {

// The plug-in distribution has no seed. What moves T most runs over a grid, which is weighted to
// reach far into the normal's tails, and the rest is a fixed sample.
struct FixedSample {
  explicit FixedSample(Index cells);

  Vector grid, density;
  Matrix normals;  // cells x the grid
};

// One block's cells, kriged from the survey on the Gaussian scale. Fields are cells x draws.
struct CellField {
  // `variance` is the Gaussian block's under a known trend, and `mean` is T's.
  CellField(const SurveyFit& fit, const Targets& cells, Column cell_shares, Column kriged,
            Column kriged_error, double variance, double mean, const Run& run);

  // T for each field. `within` is the deviation inside each cell, of all fields or of each.
  Numbers averages(const Matrix& fields, const Matrix& within) const;

  struct Distribution {
    Numbers quantiles;
    double variance;
  };
  // T's, under the fitted covariance with its main error stretched.
  Distribution plugin(const FixedSample& sample, Column probits, double stretch = 1) const;
  // The derivative of T's mean in the log of the field's deviation.
  double variance_gain() const;

  const Scale* scale;
  Vector shares, value;
  Vector error;       // of a point
  Vector gains;       // the derivatives of their means on the data's scale
  Vector weights;     // their shares in a change of T: high cells count for more
  Matrix given_mean;  // the covariance of their errors if the trend were known
  Matrix covariance;
  double deviation;  // of the errors' mean under the weights
};

// The error of a block's Gaussian average in each replicate, and the variance that it stands for.
struct LevelErrors {
  Numbers errors, variances;
};

// One block in each replicate, on the Gaussian scale.
class ReplicatedCells {
 public:
  // `innovations` is replicates x at least as many as the cells.
  ReplicatedCells(const CellField& cells, const GaussianTargets& kriged, Range rows,
                  Replicated block, Table innovations, bool conditional);

  // The survey's plug-in error at a typical point, over each replicate's.
  const Numbers& point_factors() const { return point_factors_; }
  // `block_error` is the survey's plug-in one.
  LevelErrors studentized_errors(double block_error) const;
  // In the order of the replicates' own, but with the distribution of a law of one target.
  LevelErrors errors_under(const CalibratedLaw& law, double standard_error) const;
  // T, with such errors and each replicate's others laid on the survey's own predictions. If
  // `symmetric`, every other replicate is mirrored.
  Numbers averages(const LevelErrors& level, bool symmetric, double block_error,
                   double widening) const;
  // The same with the replicates' errors as they are.
  Numbers basic_averages(double widening) const;
  // Each replicate's own prediction of T, and its own T.
  std::pair<Numbers, Numbers> predicted_and_true(double widening) const;

 private:
  // Each replicate's errors at the cells, less their average over the block.
  Matrix local_errors() const;

  const CellField& cells_;
  Replicated block_;
  Matrix value_, standard_error_, field_;
  Vector within_;
  Numbers misses_;  // the errors of the block's average, whose rule is finer than its cells
  Numbers point_factors_;
};

}  // namespace resampcore::core
