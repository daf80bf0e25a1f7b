#pragma once

// What a prediction is asked for.

#include "predictive/bootstrap.hpp"
#include "predictive/survey_fit.hpp"

namespace resampcore::core {

// Throws if the replicates are too many, or the sites too few. `averages` is for blocks under a
// transform, each of which holds many cells.
void check_bootstrap(const SurveyFit& fit, const BootstrapOptions& bootstrap, bool averages);
void note_refits(const RefitReport& report, Notes& notes);

// What each target is. Blocks include boxes, unless those are all small.
enum class TargetKind { points, blocks, small_boxes, periods };

struct PredictionRequest {
  // With the choices that the fit leaves open made.
  PredictionRequest(const SurveyFit& fit, KrigingMethod asked, const Level& wanted,
                    std::optional<Correction> predictor, BootstrapOptions options,
                    TargetKind of_targets);

  // Throws if it cannot be met.
  void review(const SurveyFit& fit, Notes& notes) const;
  // With drawn targets, calibrating a multiple of the standard error is a bootstrap-t.
  std::optional<KrigingMethod> root() const;
  // Without refits a Gaussian field's bias is known in closed form.
  bool bootstraps_bias() const;
  bool carries_power_error(const SurveyFit& fit) const {
    return resamples && bootstrap.refit != Refit::none && fit.power_error;
  }
  // A root's quantiles are the replicates' alone, as its paper has them.
  bool may_mix() const;

  KrigingMethod method;
  Level level;
  std::optional<Correction> correction;  // none without a transform
  bool needless_correction;
  BootstrapOptions bootstrap;
  TargetKind kind;
  bool blocks;         // or boxes
  bool averages;       // of a transformed field over blocks, through their cells
  bool resamples;      // or else the plug-in answer stands
  bool draws_targets;  // instead of integrating them out
};

}  // namespace resampcore::core
