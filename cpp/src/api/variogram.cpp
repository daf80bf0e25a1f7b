#include "resampcore/variogram.hpp"

#include <numbers>

#include "api/call.hpp"
#include "api/design.hpp"
#include "api/models.hpp"
#include "estimation/cautions.hpp"
#include "estimation/model.hpp"
#include "intervals/variogram_bands.hpp"
#include "variogram/cautions.hpp"

namespace resampcore {

using core::Numbers;
using core::require;

struct Variogram::State {
  core::SharedPlaces places;
  Numbers residuals;
  core::FilledBins filled;
  Numbers pairs;
};

namespace {

Numbers residuals_of(Table coords, core::Column values, const VariogramOptions& options) {
  const core::Design design(options.trend, coords, options.covariates);
  const std::size_t terms = design.names().size();
  require(values.size() > terms, "too few sites: a trend of ", terms, " term(s) needs more than ",
          values.size());
  Numbers residuals(values.begin(), values.end());
  if (terms == 1) return residuals;
  const Table columns = design.at(coords, options.covariates);
  const Numbers basis = core::TrendBasis::of(columns, design.names()).at(columns);
  // The second pass removes the rounding error of the first.
  residuals = core::residuals_of(core::residuals_of(residuals, basis), basis);
  const bool is_exact = core::largest_size(residuals) <= 1e-13 * core::largest_size(values);
  return is_exact ? Numbers(values.size()) : residuals;
}

Numbers edges_of(const VariogramOptions& options, const core::Places& places,
                 const core::Run& run) {
  if (!options.edges.empty()) {
    require(!options.cutoff && !options.bins,
            "give the edges, or else cutoff and bins, but not both");
    core::require_edges(options.edges);
    return options.edges;
  }
  const int count = options.bins.value_or(15);
  require(count >= 1 && count <= 1000, "bins must lie between 1 and 1,000, not ", count);
  if (!options.cutoff) {
    return core::automatic_edges(
        core::diameter(places.coordinates, static_cast<int>(places.dimension()), run), count);
  }
  const double last = *options.cutoff;
  require(last >= core::kSmallestSpread && last <= core::kLargestMagnitude,
          "cutoff must be positive, not ", last);
  return core::evenly_spaced(0, last, static_cast<std::size_t>(count) + 1);
}

Numbers direction_of(const VariogramOptions& options, std::size_t axes) {
  require(options.tolerance >= 0 && options.tolerance <= 90,
          "tolerance is an angle from 0 to 90 degrees, and cannot be ", options.tolerance);
  if (!options.azimuth && !options.dip) return {};
  require(axes >= (options.dip ? 3 : 2), options.dip ? "a dip needs three" : "an azimuth needs two",
          " coordinates, but the data have ", axes);
  const double turn = options.azimuth.value_or(0) * (std::numbers::pi / 180);
  const double down = options.dip.value_or(0) * (std::numbers::pi / 180);
  require(std::isfinite(turn + down), "the azimuth and the dip must be finite");
  require(options.azimuth || std::abs(std::cos(down)) <= 1e-9,
          "a dip other than 90 needs an azimuth");
  Numbers direction{std::sin(turn) * std::cos(down), std::cos(turn) * std::cos(down),
                    -std::sin(down)};
  direction.resize(axes);
  return direction;
}

}  // namespace

Variogram variogram(Table coords, Table values, const VariogramOptions& options) {
  const core::Call call(options.workers, options.progress);
  core::require_one_column("values", values);
  core::require_sites(coords, values);
  const auto state = std::make_shared<Variogram::State>();
  state->residuals = residuals_of(coords, values, options);
  state->places = std::make_shared<core::Places>(core::Places::of(coords));
  const core::Places& places = *state->places;
  core::FilledBins& filled = state->filled;
  filled.bins = {edges_of(options, places, call.run().part(0, 0)),
                 direction_of(options, coords.columns()), options.tolerance};
  filled.estimator = options.estimator;
  const auto found =
      core::SitePairs(places.coordinates, static_cast<int>(places.dimension()), filled.bins)
          .variogram(state->residuals, options.estimator, call.run());
  core::Notes notes;
  core::review_variogram(places, state->residuals, filled.bins, found.pairs, !options.edges.empty(),
                         notes);
  for (std::size_t bin = 0; bin < found.pairs.size(); ++bin) {
    if (found.pairs[bin] == 0) continue;
    filled.numbers.push_back(bin);
    filled.lag.push_back(found.lag[bin]);
    filled.semivariance.push_back(found.semivariance[bin]);
    state->pairs.push_back(found.pairs[bin]);
  }
  Variogram out(state);
  out.lag = filled.lag;
  out.semivariance = filled.semivariance;
  out.pairs.assign(state->pairs.begin(), state->pairs.end());
  out.edges = filled.bins.edges;
  out.notes = notes.all;
  call.finish();
  return out;
}

VariogramFit Variogram::fit(const Covariance& covariance) const {
  const core::Call call(1, {});
  const core::CovarianceSpec spec =
      core::spec_of(covariance, state_->places->dimension(), state_->places->table());
  core::require(!spec.has_weights(),
                "a variogram in space cannot fit a covariance in space and time");
  const core::FilledBins& filled = state_->filled;
  const core::CovarianceEstimate best =
      core::fit_variograms(filled.lag, state_->pairs, filled.semivariance, spec, call.run())[0];
  core::Notes told;
  core::note_bounds(spec, best, told);
  return {core::filled_in(covariance, core::completed(spec, best.parameters)), told.all};
}

VariogramBands Variogram::bands(const BandOptions& options) const {
  const core::Call call(options.workers, options.progress);
  const core::Level level = core::checked_level(options.confidence_level, Alternative::two_sided);
  core::require_resamples(options.n_resamples, state_->filled.bins.edges.size());
  require(!options.scheme.smoothing,
          "sites are drawn with their pairs, so there are no seams to smooth");
  VariogramBands out;
  out.seed = core::seed_of(options.rng);
  const core::TileRequest request = core::request_of(options.scheme, out.seed, options.n_resamples);
  core::Notes told;
  level.check_replicates(options.n_resamples, told);
  const core::Run quiet = call.run().part(0.8, 0.8);
  const auto [sums, slopes] =
      core::site_sums(*state_->places, state_->residuals, state_->filled, call.run().part(0, 0.8));
  const core::TileBands drawn(state_->places, state_->residuals, state_->filled, sums, slopes,
                              request, quiet, told);
  const Numbers logs = drawn.logs(quiet), &centre = state_->filled.semivariance;
  const core::BandSpread spread =
      drawn.spread({logs, centre.size()}, options.method, level, options.simultaneous, quiet, told);
  for (std::size_t k = 0; k < centre.size(); ++k) {
    out.interval.low.push_back(centre[k] * std::exp(core::clip(spread.ends[2 * k], {-50, 50})));
    out.interval.high.push_back(centre[k] *
                                std::exp(core::clip(spread.ends[2 * k + 1], {-50, 50})));
    out.standard_error.push_back(centre[k] * spread.standard_error[k]);
  }
  core::note_flat_bands(centre, told);
  out.bootstrap_distribution = core::tabulate(
      logs.size(), [&](std::size_t i) { return centre[i % centre.size()] * std::exp(logs[i]); });
  out.scheme = core::filled_in(options.scheme, *drawn.tiles());
  out.notes = told.all;
  call.finish();
  return out;
}

}  // namespace resampcore
