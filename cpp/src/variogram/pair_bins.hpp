#pragma once

#include <span>
#include <vector>

#include "geometry/sites.hpp"

namespace resampcore::core {

// How the bins of distance are split further.
enum class Split {
  none,
  by_slope,      // in the plane, in five by the angle of (|dx|, |dy|)
  by_direction,  // by the nearest of 8 directions in the plane, or 49 in space
};

// The pairs that a PairWalk finds, kept, which makes the variograms of many replicates of a small
// survey quicker. Empty bins are left out.
class PairBins {
 public:
  // Without edges they are automatic.
  PairBins(const Sites& sites, std::span<const double> given, Split split = Split::none);

  Index size() const { return lag_.size(); }
  const Vector& lag() const { return lag_; }  // the mean distance of each bin's pairs
  // If they are split, some lags that stand for each bin: bin k has rows k, k + size(), ...
  const Matrix& offsets() const { return offsets_; }
  const Vector& pairs() const { return pairs_; }

  // Matheron's estimator, half the mean squared difference: from replicates x sites to
  // replicates x bins.
  Matrix semivariances(const Matrix& rows) const;
  // What independent noise of the given variances adds to each bin's semivariance.
  Vector noise_floor(const Vector& variances) const;

 private:
  struct Bin {
    std::vector<int> first, second;
    double total_distance = 0;
    Eigen::Vector3d total_size = Eigen::Vector3d::Zero();  // along each axis
  };
  std::vector<Bin> bins_;
  Vector lag_, pairs_;
  Matrix offsets_;
};

}  // namespace resampcore::core
