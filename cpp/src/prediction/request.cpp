#include "prediction/request.hpp"

#include <iomanip>

#include "prediction/held_level.hpp"
#include "prediction/roots.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostResamples = 1'000'000, kMostAverageResamples = 50'000;
constexpr std::size_t kMostDraws = 40'000'000;  // sites times replicates, of about 50 bytes each
constexpr std::size_t kFewestResiduals = 10;
constexpr std::size_t kTableEntries = 1 << 21;  // replicates x targets at a time
constexpr std::size_t kCellsOfABlock = 256;

bool draws_its_target(KrigingMethod method) {
  return method != KrigingMethod::calibrated && method != KrigingMethod::normal &&
         method != KrigingMethod::plugin;
}

}  // namespace

void check_bootstrap(const Fitted& fitted, const BootstrapOptions& bootstrap, bool averages) {
  if (bootstrap.draw == Draw::semiparametric && fitted.sites < kFewestResiduals) {
    throw InputError(
        text("the semiparametric bootstrap resamples the sites' residuals, and needs at least ",
             kFewestResiduals, ", but there are ", fitted.sites, "; use bootstrap=\"parametric\""));
  }
  const std::size_t held = fitted.has_neighbours
                               ? std::min<std::size_t>(fitted.sites, kLargestNeighbourhood)
                               : fitted.sites;
  const std::size_t most =
      std::min(averages ? kMostAverageResamples : kMostResamples, kMostDraws / held);
  if (bootstrap.n_resamples > most) {
    throw InputError(text("n_resamples=", grouped(bootstrap.n_resamples),
                          " is more than the limit of ", grouped(most), " for ",
                          grouped(fitted.sites), " sites",
                          averages ? " and blocks under a transform" : ""));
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

PredictionRequest::PredictionRequest(const Fitted& fitted, KrigingMethod asked, const Level& wanted,
                                     std::optional<Correction> predictor, BootstrapOptions options,
                                     bool of_blocks)
    : method(asked),
      level(wanted),
      needless_correction(!fitted.scale.transform() &&
                          predictor.value_or(Correction::none) != Correction::none),
      bootstrap(std::move(options)),
      blocks(of_blocks),
      averages(blocks && fitted.scale.transform()) {
  if (fitted.scale.transform()) correction = predictor.value_or(Correction::mean);
  if (count_free(fitted.model.covariance) == 0) bootstrap.refit = Refit::none;
  const bool by_roots = draws_its_target(method) || bootstrap.draw == Draw::semiparametric;
  resamples = method != KrigingMethod::plugin && (by_roots || bootstrap.refit != Refit::none);
  draws_targets = resamples && (by_roots || averages);
}

void PredictionRequest::review(const Fitted& fitted, Notes& notes) const {
  const Scale& scale = fitted.scale;
  if (method == KrigingMethod::ratio && scale.data_up_to_zero() > 0) {
    throw InputError(text("the ratio root needs positive data, but ", scale.data_up_to_zero(),
                          " of the ", fitted.sites,
                          " values are zero or negative; use method=\"basic\""));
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
    note_held_level(fitted, notes);
  }
  if (!resamples) return;
  check_bootstrap(fitted, bootstrap, averages);
  level.check_replicates(bootstrap.n_resamples, notes);
}

std::optional<KrigingMethod> PredictionRequest::root() const {
  if (!draws_targets || method == KrigingMethod::normal) return std::nullopt;
  if (method != KrigingMethod::calibrated) return method;
  return level.alternative == Alternative::two_sided ? KrigingMethod::symmetric
                                                     : KrigingMethod::studentized;
}

bool PredictionRequest::bootstraps_bias() const {
  const bool varies = bootstrap.refit != Refit::none || bootstrap.draw == Draw::semiparametric;
  return resamples && varies &&
         (correction == Correction::additive || correction == Correction::multiplicative);
}

std::size_t PredictionRequest::most_targets() const {
  const std::size_t count = resamples ? bootstrap.n_resamples : 1;
  if (averages)
    return divided_up(kTableEntries / kCellsOfABlock, std::max<std::size_t>(count, 256));
  return kTableEntries / (draws_targets || bootstraps_bias() ? count : 1);
}

Tally& Tally::operator+=(const Tally& other) {
  for (const auto count : {&Tally::uncalibrated, &Tally::borrowed_trend, &Tally::unresolved,
                           &Tally::near_pole, &Tally::below_zero, &Tally::stray, &Tally::mixed}) {
    this->*count += other.*count;
  }
  undefined = std::max(undefined, other.undefined);
  unsupported += other.unsupported;
  return *this;
}

void Tally::tell(const Fitted& fitted, const PredictionRequest& request, Notes& notes) const {
  const Scale& scale = fitted.scale;
  if (uncalibrated > 0 && request.method == KrigingMethod::calibrated && !request.root()) {
    notes.add("at ", uncalibrated,
              " target(s) the plug-in error is often next to zero, so no multiple of it covers; "
              "their intervals rest on the bootstrap standard error");
  }
  if (const auto root = request.root(); uncalibrated > 0 && (root == KrigingMethod::studentized ||
                                                             root == KrigingMethod::symmetric)) {
    notes.warn("at ", uncalibrated,
               " target(s) the plug-in error is often next to zero, so a bootstrap-t interval can "
               "be far too long or short; use the default method and bootstrap, or fix the nugget");
  }
  if (mixed > 0) {
    notes.add("the data hardly tell the nugget from the signal, so the intervals of ", mixed,
              " target(s) average over the covariances that fit them");
  } else if (request.blocks && fitted.found_no_correlation) {
    notes.warn(
        "the fit found no spatial correlation, so it takes each block's average to be the trend's; "
        "if a small survey has missed some, the intervals are far too short");
  }
  if (unresolved > 0) {
    notes.add(unresolved,
              " block(s) span too many of the covariance's scales for full accuracy, so their "
              "errors are overstated; predict parts that lie far apart as separate blocks");
  }
  if (borrowed_trend > 0) {
    notes.warn("the neighbours of ", borrowed_trend,
               " target(s) cannot estimate the trend there, as when they lie nearly along a line, "
               "so the whole survey's is used; more neighbors would avoid that");
  }
  if (below_zero > 0 && !scale.has_negative_data() && std::isinf(scale.bounds()[0])) {
    notes.add(below_zero,
              " interval(s) reach below zero, though no datum does; if the quantity cannot be "
              "negative, say so with bounds=(0, None), or --min 0");
  }
  if (const auto& transform = scale.transform(); transform && near_pole > 0) {
    notes.add("the inverse of ", transform->name(),
              " has a pole, so the field has no finite mean: at ", near_pole, " target(s) ",
              request.blocks ? "all results" : "the value and its error, but not the interval,",
              " depend on a cap at ", with_digits(scale.pole_cap(), 4), ". The log has no pole");
  }
  const Correction correction = request.correction.value_or(Correction::none);
  fitted.support.tell(unsupported, correction, notes);
  if (stray > 0 && correction != Correction::none && request.level.tail() <= 0.11) {
    constexpr std::array kNames{"", "delta", "additive", "multiplicative", ""};
    notes.warn("at ", stray, " target(s) the value lies outside its interval: ",
               correction == Correction::mean
                   ? "the variance is so large that rare highs make up the mean; see the \"median\""
                   : text("the ", kNames.at(static_cast<std::size_t>(correction)),
                          " correction ignores the local level, and grows quickly with the fitted "
                          "sill; prefer the correction \"mean\""));
  }
  if (undefined > 0) {
    notes.all.push_back(
        {text("up to ", std::fixed, std::setprecision(1), 100 * undefined,
              "% of the replicates predict zero or less, have no ratio and are left out, which "
              "makes the interval unreliable; use the method \"basic\", or the log transform"),
         undefined > request.level.tail() / 2});
  }
}

Predicted Predicted::joined(std::span<const Predicted> parts) {
  Predicted out;
  const auto append = [&](const char*, auto& own, const auto& more) {
    if (own.empty()) own.reserve(more.size() * parts.size());
    own.insert(own.end(), more.begin(), more.end());
  };
  for (const Predicted& part : parts) {
    for_columns(append, out.columns, part.columns);
    out.tally += part.tally;
  }
  return out;
}

void read_intervals(const Level& level, PredictionColumns& columns) {
  const Numbers knots = probits(level);
  const Table quantiles(columns.quantiles, knots.size());
  for (std::size_t i = 0; i < quantiles.rows(); ++i) {
    const auto [low, median, high] = read_quantiles(quantiles.row(i), knots, level);
    columns.low.push_back(low);
    columns.median.push_back(median);
    columns.high.push_back(high);
  }
}

}  // namespace resampcore::core
