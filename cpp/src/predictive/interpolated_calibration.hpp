#pragma once

// Calibrates a map at the cost of a few probes. A point's multiple of its plug-in error, and the
// shape of its law, are smooth functions of its features, and are fitted to the probes as cubics.
//
// Each probe is also predicted from the others. A point takes the cubics only if the probes most
// like it were predicted well, and if it lies within the probes' range.

#include "predictive/full_calibration.hpp"

namespace resampcore::core {

class InterpolatedCalibration {
 public:
  enum class Verdict : char {
    interpolated,
    in_full,      // the cubics do not serve the point
    surer_refits  // the refits themselves do not
  };

  // Calibrates the probes, which are points unless there is a `box`. `tolerance` is as in
  // BootstrapOptions.
  InterpolatedCalibration(const Replicates& replicates, const Refits& refits, const Level& level,
                          const BoxRules* box, double tolerance, const Run& run);

  // Judges some points by their rows of `features`. For those that it interpolates, it fills the
  // rows of `out`, which must have their plug-in columns.
  std::vector<Verdict> apply(const Matrix& features, const Indices& points,
                             CalibratedPrediction& out, const Run& run) const;

 private:
  // Gives each probe's error, if the others predict it, over its allowance.
  Numbers fit(const FullCalibration& probes, const Numbers& allowances);
  void judge_probes(const Numbers& misfits, const Numbers& doubts);
  Matrix standardised(const Matrix& features) const;
  Verdict verdict_near(const Eigen::RowVectorXd& standard, double leverage) const;

  Eigen::RowVectorXd centre_, unit_;
  Matrix probes_;  // their standardised features
  std::vector<Verdict> verdicts_;
  Numbers most_leverages_;  // up to which each probe vouches for the points near it
  bool is_unanimous_ = true;
  Matrix gram_factor_;   // of the probes' monomials
  Matrix coefficients_;  // monomials x outputs; empty if there were too few probes to fit
};

}  // namespace resampcore::core
