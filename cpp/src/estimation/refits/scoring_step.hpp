#pragma once

// One step of Fisher scoring from the fit, for all replicates at once, on the dense path.
//
// Near the fit, the covariance is k (C + sum_j d_j D_j), where D_j is its derivative along an axis,
// less its part along C if the variance k is profiled out. With w = P z, a replicate has
//   the score u_j = w' D_j w / 2k,   the information I_jk = tr(P D_j P D_k) / 2,
// and its step d maximises u' d - d' I d / 2 within the parameters' bounds.
//
// A target with the weights l, the covariances c and the variance v has r_j = c_j - C_j l. Then
//   its prediction moves by sum_j d_j r_j' w,
//   its variance becomes k (v + d' grad v - d' M d),  with M_jk = r_j' P r_k
// (Kackar and Harville 1984). No step is turned back into a covariance, so it does not matter that
// the valleys of a likelihood are curved, or that the data hardly identify some parameter.

#include "estimation/refits/refits.hpp"
#include "solver/derivatives.hpp"

namespace resampcore::core {

class ScoringStep {
 public:
  // `system` kriges from the whole survey. It and the replicates must outlive the step.
  ScoringStep(const Replicates& replicates, const KrigingSystem& system, const Run& run);

  // They meet the bounds as often as exact ones do, and are otherwise only good starts.
  const std::vector<Estimate>& estimates() const { return estimates_; }
  // `weights` are the system's for these targets.
  RefitPredictions predict(const TargetBatch& targets, const KrigingWeights& weights) const;
  // Of the first replicates' errors, the part that the trend's estimate has before any step.
  Matrix trend_errors(const KrigingWeights& weights, Index count) const;

 private:
  struct Direction {
    int axis;
    CovarianceDerivative derivative;
    SymmetricBlocks at_sites;  // C_j
    double trace;              // tr(P C_j)
    double along_whole;        // D_j = C_j - along_whole * C
  };

  Matrix information(const Run& run) const;
  // A row a replicate. It also sets their variances.
  Matrix scores(const Run& run);
  void take_steps(const Matrix& information, const Matrix& scores, const Estimate& start,
                  const Run& run);

  const Replicates& replicates_;
  const KrigingSystem& system_;
  Matrix upper_;  // L^-T
  std::vector<Direction> directions_;
  Matrix steps_;      // d, a column a replicate
  Vector variances_;  // k
  std::vector<Estimate> estimates_;
};

}  // namespace resampcore::core
