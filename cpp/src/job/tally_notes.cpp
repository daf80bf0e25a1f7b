// Puts into words what the chunks of a job have counted.

#include <iomanip>

#include "job/kriging_job.hpp"

namespace resampcore::core {

void KrigingJob::finish(const Tally& tally, Notes& notes) const {
  const SurveyFit& fit = *fit_;
  const PredictionRequest& request = request_;
  const Scale& scale = fit.scale;
  if (tally.uncalibrated > 0 && request.method == KrigingMethod::calibrated && !request.root()) {
    notes.add("at ", tally.uncalibrated,
              " target(s) the plug-in error is often next to zero, so no multiple of it covers; "
              "their intervals rest on the bootstrap standard error");
  }
  if (const auto root = request.root();
      tally.uncalibrated > 0 &&
      (root == KrigingMethod::studentized || root == KrigingMethod::symmetric)) {
    notes.warn("at ", tally.uncalibrated,
               " target(s) the plug-in error is often next to zero, so a bootstrap-t interval can "
               "be far too long or short; use the default method and bootstrap, or fix the nugget");
  }
  if (tally.mixed > 0) {
    notes.add("the data hardly tell the nugget from the signal, so the intervals of ", tally.mixed,
              " target(s) average over the covariances that fit them");
  } else if (request.blocks && fit.found_no_correlation) {
    notes.warn(
        "the fit found no spatial correlation, so it takes each block's average to be the trend's; "
        "if a small survey has missed some, the intervals are far too short");
  }
  note_refits({.failed = tally.failed_refits}, notes);
  note_unresolved(tally, notes);
  if (tally.borrowed_trend > 0) {
    notes.warn("the neighbours of ", tally.borrowed_trend,
               " target(s) cannot estimate the trend there, as when they lie nearly along a line, "
               "so the whole survey's is used; more neighbors would avoid that");
  }
  if (tally.below_zero > 0 && !scale.has_negative_data() && std::isinf(scale.bounds()[0])) {
    notes.add(tally.below_zero,
              " interval(s) reach below zero, though no datum does; if the quantity cannot be "
              "negative, say so with bounds=(0, None)");
  }
  if (const auto& transform = scale.transform(); transform && tally.near_pole > 0) {
    notes.add("the inverse of ", transform->name(),
              " has a pole, so the field has no finite mean: at ", tally.near_pole, " target(s) ",
              request.blocks ? "all results" : "the value and its error, but not the interval,",
              " depend on a cap at ", with_digits(scale.pole_cap(), 4), ". The log has no pole");
  }
  const Correction correction = request.correction.value_or(Correction::none);
  fit.support.tell(tally.unsupported, correction, notes);
  if (tally.stray > 0 && correction != Correction::none && request.level.tail() <= 0.11) {
    constexpr std::array kNames{"", "delta", "additive", "multiplicative", ""};
    notes.warn("at ", tally.stray, " target(s) the value lies outside its interval: ",
               correction == Correction::mean
                   ? "the variance is so large that rare highs make up the mean; see the \"median\""
                   : text("the ", kNames.at(static_cast<std::size_t>(correction)),
                          " correction ignores the local level, and grows quickly with the fitted "
                          "sill; prefer the correction \"mean\""));
  }
  if (tally.undefined > 0) {
    notes.all.push_back(
        {text("up to ", std::fixed, std::setprecision(1), 100 * tally.undefined,
              "% of the replicates predict zero or less, have no ratio and are left out, which "
              "makes the interval unreliable; use the method \"basic\", or the log transform"),
         tally.undefined > request.level.tail() / 2});
  }
  if (fit.approximation) notes.add(fit.approximation->description());
}

}  // namespace resampcore::core
