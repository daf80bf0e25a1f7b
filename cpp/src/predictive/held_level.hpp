#pragma once

// Holds the level of the surveys over which Rister's corrections and MSPE average.
//
// Where the variogram does not level off, the data do not determine the sill, and its estimate can
// be far above their variance. Kriging hardly depends on it. But surveys drawn with that sill lie
// at levels far from this one's, and a transform's inverse magnifies the few that lie highest. So
// the predictions are centred on the data's least-squares trend, and shrunk until the target varies
// about it as the data do. Each target moves with its prediction, and no prediction error changes.

#include "predictive/uncertainty.hpp"

namespace resampcore::core {

// `variance` is the field's under the fitted parameters, or under a replicate's.
bool holds_level(const SurveyFit& fit, double variance);
void note_held_level(const SurveyFit& fit, Notes& notes);

// The law of one target and of its kriging prediction over surveys, on the Gaussian scale.
class SurveyLaw {
 public:
  // `error` and `lagrange` are those of the prediction, under parameters with this `variance`.
  SurveyLaw(const SurveyFit& fit, const GaussianTargets& kriged, Index target, double variance,
            double error, double lagrange);
  // Under the fitted parameters.
  SurveyLaw(const SurveyFit& fit, const GaussianTargets& kriged, Index target);

  Replicated held(Replicated replicates) const;

  double mean, prediction_deviation, target_deviation;
  double lost_variance;  // by how much the target's variance exceeds the prediction's

 private:
  double drawn_mean_;  // about which the replicates were drawn
  double kept_ = 1;    // the share of a prediction's distance from the mean
};

}  // namespace resampcore::core
