#pragma once

// Bootstrap calibration without drawing the target (Sjostedt-de Luna and Young 2003, equation 7).
// Given replicate b the target is normal, with a variance v and a mean that the refitted prediction
// misses by e_b. With that prediction's standard error s_b, the target lies
//   above prediction + c s_b with probability Q((c s_b + e_b) / sqrt(v)),
//   below prediction - c s_b with probability Q((c s_b - e_b) / sqrt(v)),
// where Q is the normal upper tail. Their means over b give the coverage of any multiple c.
//
// A two-sided interval is centred on the prediction, and calibrates the two tails together. The law
// that goes with it has their mean on either side, so that the interval's ends are its quantiles.

#include "linalg/dense.hpp"
#include "predictive/bootstrap.hpp"

namespace resampcore::core {

// A batch of targets, one row each.
struct CalibrationInput {
  Matrix error;                 // e_b
  Matrix spread;                // s_b
  Eigen::ArrayXd variance;      // v
  Eigen::ArrayXd plugin_error;  // what s_b is for the survey itself
  bool symmetric = true;        // e_b is as likely as -e_b
  Index degrees_of_freedom = 0;
};

CalibratedPrediction calibrated_columns(std::size_t count);
// Gives each target the longer of its two intervals, and marks those that take the mixture's.
void take_longer(const CalibratedPrediction& mixture, CalibratedPrediction& out);

// Fills rows first, ... of all but out.plugin, scaled by `unit`.
void calibrate(CalibrationInput input, const Level& interval, double unit, Index first,
               CalibratedPrediction& out);

// The same for targets that are an even mixture of normal ones. Each has a column, with the error
// of the survey's prediction from its mean, and its deviation as the spread.
void calibrate_mixture(CalibrationInput input, const Level& interval, double unit, Index first,
                       CalibratedPrediction& out);

}  // namespace resampcore::core
