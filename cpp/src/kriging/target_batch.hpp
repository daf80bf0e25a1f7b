#pragma once

#include <vector>

#include "kriging/problem.hpp"

namespace resampcore {

// Some targets, each as what kriging needs: its covariances r with the samples, its variance, and
// its row f of the trend.
//
// A target on a sampled site is the mean e'z of the samples there, less their known errors. Only
// the remainder is kriged, with r = -D e and f - X'e, so that a datum comes back exactly.
class TargetBatch {
 public:
  // Without coordinates (no columns), the targets are the trend's values alone.
  TargetBatch(const Problem& problem, const Matrix& coordinates, Matrix trend);
  TargetBatch(const Problem& problem, const Targets& targets, Range range);

  Index size() const { return trend_.rows(); }
  const Matrix& trend() const { return trend_; }
  // In the user's units, what is added to unit * (the kriged value).
  const Vector& baseline() const { return baseline_; }

  // r = weights(partial_sill) * unit_covariances, row by row.
  Matrix unit_covariances(const CovarianceParameters& parameters) const;
  Eigen::ArrayXd weights(double partial_sill) const {
    return in_field_.array() * partial_sill + (1 - in_field_.array());
  }
  const Vector& in_field() const { return in_field_; }  // 1 where the weight is the partial sill
  Eigen::ArrayXd variances(const CovarianceParameters& parameters, double jitter) const;

 private:
  void anchor(Index row, const std::vector<Index>& sites);

  struct Entry {
    Index row, site;
    double covariance;
  };
  const Problem& problem_;
  Matrix distances_, trend_;
  Vector baseline_, in_field_, error_variance_;
  std::vector<Entry> error_covariances_;
};

// Throws unless the spans of `targets` have the sizes that the problem calls for.
void check_targets(const Problem& problem, const Targets& targets);

}  // namespace resampcore
