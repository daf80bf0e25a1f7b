#include "predictive/request.hpp"

#include "predictive/held_level.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostResamples = 1'000'000, kMostAverageResamples = 50'000;
constexpr std::size_t kMostDraws = 40'000'000;  // sites times replicates, of about 50 bytes each
constexpr std::size_t kFewestResiduals = 10;

bool draws_its_target(KrigingMethod method) {
  return method != KrigingMethod::calibrated && method != KrigingMethod::normal &&
         method != KrigingMethod::plugin;
}

}  // namespace

void check_bootstrap(const SurveyFit& fit, const BootstrapOptions& bootstrap, bool averages) {
  if (bootstrap.draw == Draw::semiparametric && fit.is_censored()) {
    throw InputError(
        "the semiparametric bootstrap resamples the sites' residuals, which censored values do not "
        "have; use bootstrap=\"parametric\"");
  }
  if (bootstrap.draw == Draw::semiparametric && fit.sites < kFewestResiduals) {
    throw InputError(
        text("the semiparametric bootstrap resamples the sites' residuals, and needs at least ",
             kFewestResiduals, ", but there are ", fit.sites, "; use bootstrap=\"parametric\""));
  }
  const std::size_t held =
      fit.approximation ? std::min<std::size_t>(fit.sites, kLargestNeighbourhood) : fit.sites;
  const std::size_t most =
      std::min(averages ? kMostAverageResamples : kMostResamples, kMostDraws / held);
  if (bootstrap.n_resamples > most) {
    throw InputError(text("n_resamples=", grouped(bootstrap.n_resamples),
                          " is more than the limit of ", grouped(most), " for ", grouped(fit.sites),
                          " sites", averages ? " and blocks under a transform" : ""));
  }
}

void note_refits(const RefitReport& report, Notes& notes) {
  if (report.exact && report.checked > 0) {
    notes.add("the fast refits could not meet their tolerance, so exact ones were used");
  }
  if (report.failed > 0) {
    notes.warn(report.failed,
               " replicate(s) could not be refitted and keep the fitted covariance, which shortens "
               "the intervals; allow a nugget, or choose a rougher covariance");
  }
}

PredictionRequest::PredictionRequest(const SurveyFit& fit, KrigingMethod asked, const Level& wanted,
                                     std::optional<Correction> predictor, BootstrapOptions options,
                                     TargetKind of_targets)
    : method(asked),
      level(wanted),
      needless_correction(!fit.scale.transform() &&
                          predictor.value_or(Correction::none) != Correction::none),
      bootstrap(std::move(options)),
      kind(of_targets),
      blocks(kind == TargetKind::blocks || kind == TargetKind::small_boxes) {
  if (fit.scale.transform()) correction = predictor.value_or(Correction::mean);
  if (count_free(fit.model.covariance) == 0) bootstrap.refit = Refit::none;
  const bool by_roots = draws_its_target(method) || bootstrap.draw == Draw::semiparametric;
  resamples = method != KrigingMethod::plugin && (by_roots || bootstrap.refit != Refit::none);
  const bool is_corrected =
      correction && correction != Correction::none && correction != Correction::mean;
  averages =
      blocks && fit.scale.transform() && (kind == TargetKind::blocks || by_roots || is_corrected);
  draws_targets = resamples && (by_roots || averages);
}

void PredictionRequest::review(const SurveyFit& fit, Notes& notes) const {
  const Scale& scale = fit.scale;
  if (method == KrigingMethod::ratio && scale.data_up_to_zero() > 0) {
    throw InputError(text("the ratio root needs positive data, but ", scale.data_up_to_zero(),
                          " of the values are zero or negative; use method=\"basic\""));
  }
  if (kind == TargetKind::periods &&
      ((method != KrigingMethod::calibrated && method != KrigingMethod::plugin) ||
       bootstrap.draw != Draw::parametric ||
       correction.value_or(Correction::mean) != Correction::mean)) {
    throw InputError(
        "the mean over a period takes only the methods \"calibrated\" and \"plugin\", with the "
        "default bootstrap and correction");
  }
  if (fit.model.covariance.domain == Domain::variables && correction &&
      correction != Correction::none && correction != Correction::mean) {
    throw InputError("cokriging takes only the corrections \"mean\" and \"none\"");
  }
  if (needless_correction) {
    notes.add("without a transform there is no bias for the correction to remove");
  }
  if (correction == Correction::multiplicative && std::isinf(scale.support()[0]) &&
      scale.has_negative_data()) {
    notes.warn(
        "the multiplicative correction is unstable on data with negative values; prefer \"mean\" "
        "or \"additive\"");
  }
  if (correction && correction != Correction::none && correction != Correction::mean) {
    note_held_level(fit, notes);
  }
  if (!resamples) return;
  check_bootstrap(fit, bootstrap, averages);
  level.check_replicates(bootstrap.n_resamples, notes);
}

std::optional<KrigingMethod> PredictionRequest::root() const {
  if (!draws_targets || method == KrigingMethod::normal) return std::nullopt;
  if (method != KrigingMethod::calibrated) return method;
  return level.alternative == Alternative::two_sided ? KrigingMethod::symmetric
                                                     : KrigingMethod::studentized;
}

bool PredictionRequest::may_mix() const { return !draws_its_target(method); }

bool PredictionRequest::bootstraps_bias() const {
  const bool varies = bootstrap.refit != Refit::none || bootstrap.draw == Draw::semiparametric;
  return resamples && varies &&
         (correction == Correction::additive || correction == Correction::multiplicative);
}

}  // namespace resampcore::core
