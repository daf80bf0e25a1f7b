#pragma once

#include <vector>

#include "kriging/problem.hpp"

namespace resampcore::core {

// The part of the targets' covariances that depends on the correlation.
struct TargetCorrelations {
  Matrix with_sites;   // r = weights(partial_sill) * with_sites, row by row
  Eigen::ArrayXd own;  // of each target with itself: less than one for a block
};

// Some targets, each as what kriging needs: its covariances r with the samples, its variance, and
// its row f of the trend.
//
// A target on a sampled site is the mean e'z of the samples there, less their known errors. Only
// the remainder is kriged, with r = -D e and f - X'e, so that a datum comes back exactly.
class TargetBatch {
 public:
  // Without coordinates (no columns), the targets are the trend's values alone.
  TargetBatch(const Problem& problem, Matrix coordinates, Matrix trend, bool off_sites = false);
  TargetBatch(const Problem& problem, const Targets& targets, Range range);

  const Problem& problem() const { return problem_; }
  Index size() const { return trend_.rows(); }
  const Matrix& coordinates() const { return coordinates_; }
  const Matrix& trend() const { return trend_; }
  const Matrix& whole_trend() const { return whole_trend_; }  // f, also on a site
  // In the user's units, what is added to unit * (the kriged value).
  const Vector& baseline() const { return baseline_; }
  bool has_anchors() const { return !anchors_.empty(); }
  // Adds e'z to the rows of the targets on sites, for each column z of `samples`.
  void add_anchors(const Matrix& samples, Matrix& out) const;

  TargetCorrelations correlations(const CovarianceParameters& parameters) const;
  Eigen::ArrayXd weights(double partial_sill) const {
    return in_field_.array() * partial_sill + (1 - in_field_.array());
  }
  const Vector& in_field() const { return in_field_; }  // 1 where the weight is the partial sill
  Eigen::ArrayXd variances(const Eigen::ArrayXd& own_correlation,
                           const CovarianceParameters& parameters, double jitter) const;

 private:
  void anchor(Index row, const std::vector<Index>& sites);

  struct Anchor {
    Index row, site;
    double share;
  };
  const Problem& problem_;
  std::span<const BlockRules> blocks_;
  Matrix coordinates_, distances_, trend_, whole_trend_;
  Vector baseline_, in_field_, error_variance_;
  std::vector<Anchor> anchors_;
};

// Throws unless the spans of `targets` have the sizes that the problem calls for.
void check_targets(const Problem& problem, const Targets& targets);

}  // namespace resampcore::core
