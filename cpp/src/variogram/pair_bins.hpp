#pragma once

#include <span>
#include <vector>

#include "geometry/sites.hpp"

namespace resampcore {

// The pairs that a PairWalk finds, kept, which makes the variograms of many replicates of a small
// survey quicker. Empty bins are left out.
class PairBins {
 public:
  // Without edges they are automatic.
  // `by_direction` splits each planar bin in five, by the angle of (|dx|, |dy|).
  PairBins(const Sites& sites, std::span<const double> edges, bool by_direction = false);

  Index size() const { return lag_.size(); }
  const Vector& lag() const { return lag_; }  // the mean distance of each bin's pairs
  // If split by direction, the mean |dx| and |dy| of each bin, one a row.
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
    double total_distance = 0, total_dx = 0, total_dy = 0;
  };
  std::vector<Bin> bins_;
  Vector lag_, pairs_;
  Matrix offsets_;
};

}  // namespace resampcore
