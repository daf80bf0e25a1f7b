#include "resampcore/bootstrap.hpp"

#include "api/call.hpp"
#include "api/models.hpp"
#include "engine/random.hpp"
#include "intervals/samples.hpp"
#include "intervals/summary.hpp"

namespace resampcore {
namespace {

using core::Numbers;
using core::require;
using core::Run;
using core::Sample;

// A caller's statistic, with the data that it is estimated from.
class Estimation {
 public:
  // It returns the number of outputs.
  using Evaluate = std::function<std::size_t(Sample&, std::span<double>)>;

  Estimation(Evaluate evaluate, Table data, const core::Places* places, std::size_t n_resamples,
             const Run& run)
      : evaluate_(std::move(evaluate)), data_(data) {
    for (std::size_t room = 1; estimate_.size() < room;) {
      estimate_.resize(room);
      Sample sample;
      core::whole(data, places)->fill(0, sample, run);
      room = evaluate_(sample, estimate_);
      require(room > 0, "the statistic returned no number");
    }
    require(std::isfinite(core::sum(estimate_)),
            "the statistic is NaN or infinite on the data themselves");
    core::require_resamples(n_resamples, estimate_.size());
  }

  const Numbers& estimate() const { return estimate_; }
  Table data() const { return data_; }

  Numbers on(const core::Samples& samples, const Run& run) const {
    const auto checked = [&](Sample& sample, std::span<double> out) {
      const std::size_t count = evaluate_(sample, out);
      require(count == out.size(), "the statistic returned ", out.size(),
              " number(s) for the data, but ", count,
              " for a replicate; it must always return as many");
    };
    return core::apply(checked, estimate_.size(), samples, run);
  }

 private:
  Evaluate evaluate_;
  Table data_;
  Numbers estimate_;
};

// `evidence` has what only the scheme knows.
BootstrapResult summarised(const Estimation& statistic, Numbers replicates, core::Evidence evidence,
                           const std::function<core::Replacements()>& replace,
                           const core::Resampler& resampler, const core::IntervalRequest& request,
                           const Run& run, core::Notes& notes) {
  const std::size_t outputs = statistic.estimate().size();
  std::optional<core::Replacements> replaced;
  Numbers terms;
  if (core::uses_influence(request.method) ||
      (request.method == Method::bca && evidence.jackknife.empty())) {
    replaced = replace();
    const Table results(statistic.on(*replaced, run), outputs);
    terms = replaced->influence(statistic.estimate(), results);
    evidence.order_uses = replaced->order_uses(statistic.estimate(), results);
    evidence.influence = {{terms, outputs}, replaced->batch(), {replaced->exposure(), {}}};
  }
  evidence.estimate = statistic.estimate();
  evidence.data = statistic.data();
  const auto findings = core::summarise(replicates, evidence, resampler, request, run.part(1, 1));
  BootstrapResult out;
  for (const core::Finding& found : findings) {
    out.estimate.push_back(found.estimate);
    out.confidence_interval.low.push_back(found.low);
    out.confidence_interval.high.push_back(found.high);
    out.standard_error.push_back(found.standard_error);
    out.calibrated_standard_error.push_back(found.widening * found.standard_error);
    out.bias.push_back(found.bias);
  }
  request.level.check_replicates(resampler.count(), notes);
  out.n_failed = core::count_failures({replicates, outputs}, notes);
  core::review(findings, resampler, request.size_is_given, notes);
  out.bootstrap_distribution = std::move(replicates);
  out.notes = notes.all;
  return out;
}

core::Indices checked_lengths(Table series, const core::Indices& lengths, std::size_t fewest) {
  core::require_finite("the series", series);
  require(series.rows() >= fewest, "the series needs at least ", fewest, " rows, but has ",
          series.rows());
  if (lengths.empty()) return {series.rows()};
  const auto [shortest, longest] = std::ranges::minmax(lengths);
  require(shortest > 0 && longest <= series.rows() && core::total_of(lengths) == series.rows(),
          "the lengths must be positive, and add up to the series' ", series.rows(), " rows");
  return lengths;
}

// Long enough for the column whose dependence reaches furthest.
double chosen_length(BlockKind kind, Table series, core::Lengths lengths, const Run& run) {
  core::BlockLength best;
  for (std::size_t k = 0; k < series.columns(); ++k) {
    const auto own = core::pooled_block_length(core::column_of(series, k), lengths, run);
    best = {std::max(best.stationary, own.stationary), std::max(best.circular, own.circular)};
  }
  return core::chosen_length(kind, best, lengths);
}

TileBootstrapResult by_tiles(const core::SharedPlaces& places, Table values,
                             Estimation::Evaluate evaluate, const TileBootstrapOptions& options) {
  const core::Call call(options.workers, options.progress);
  const Run& run = call.run();
  const core::IntervalRequest request{
      options.method, core::checked_level(options.confidence_level, options.alternative),
      !options.scheme.size.empty()};
  const std::uint64_t seed = core::seed_of(options.rng);
  const Estimation statistic(std::move(evaluate), values, places.get(), options.n_resamples, run);
  const auto columns = [&](const core::TermVisitor& visit) {
    for (std::size_t k = 0; k < values.columns(); ++k) visit(core::column_of(values, k), {});
  };
  core::Notes notes;
  const auto tiles = core::choose_tiles(core::request_of(options.scheme, seed, options.n_resamples),
                                        places, values, columns, run.part(0, 0), notes);
  const auto replace = [&] {
    return core::Replacements::in_field(values, *places, options.n_resamples);
  };
  TileBootstrapResult out{
      summarised(statistic, statistic.on(*core::resamples(values, *tiles), run.part(0, 0.7)), {},
                 replace, *tiles, request, run.part(0.7, 1), notes),
      core::filled_in(options.scheme, *tiles)};
  out.seed = seed;
  call.finish();
  return out;
}

void require_fitting(const Statistic& statistic, Table data) {
  require(data.columns() == 1 || statistic.takes_table(), "the data have ", data.columns(),
          " columns, so the statistic must take a Table");
}

void require_enough_for_tiles(std::size_t rows) {
  require(rows >= 9, "tiles need at least 9 values, but there are ", rows);
}

}  // namespace

BlockLength block_length(Table series, const BlockLengthOptions& options) {
  const core::Call call(options.workers, {});
  core::require_one_column("the series", series);
  const auto best =
      core::pooled_block_length(series, checked_lengths(series, options.lengths, 2), call.run());
  return {best.stationary, best.circular};
}

BlockBootstrapResult block_bootstrap(Table series, const Statistic& statistic,
                                     const BlockBootstrapOptions& options) {
  const core::Call call(options.workers, options.progress);
  const Run& run = call.run();
  const auto& [kind, given] = options.scheme;
  const core::IntervalRequest request{
      options.method, core::checked_level(options.confidence_level, options.alternative),
      given.has_value()};
  const core::Indices lengths = checked_lengths(series, options.lengths, 4);
  require_fitting(statistic, series);
  const std::uint64_t seed = core::seed_of(options.rng);
  const core::BlockResampler blocks(
      kind, given ? *given : chosen_length(kind, series, lengths, run.part(0, 0)), lengths,
      core::key_of(seed), options.n_resamples);

  Numbers weights(statistic.takes_second() ? series.rows() : 0, 1);
  const auto evaluate = [&](Sample& sample, std::span<double> out) {
    const Table values(sample.values, series.columns());
    return statistic(values, core::Column(weights).first(std::min(weights.size(), values.rows())),
                     out);
  };
  const Estimation estimation(evaluate, series, nullptr, options.n_resamples, run);
  core::Notes notes;
  core::Evidence evidence;
  evidence.weighted = statistic.takes_second();
  if (evidence.weighted) weights = blocks.weights();
  if (blocks.tapered() && !evidence.weighted)
    core::review_tapered_values(series, estimation.estimate(), notes);
  Numbers replicates =
      estimation.on(*core::resamples(series, blocks, !evidence.weighted), run.part(0, 0.7));
  std::ranges::fill(weights, 1);  // only replicates are tapered

  Numbers jackknife;
  if (options.method == Method::bca && options.lengths.empty()) {
    jackknife = estimation.on(*core::deletions(series, blocks.deletions()), run.part(0.7, 1));
    evidence.jackknife = {jackknife, estimation.estimate().size()};
  }
  const auto replace = [&] {
    return core::Replacements::in_series(series, lengths, options.n_resamples);
  };
  BlockBootstrapResult out{summarised(estimation, std::move(replicates), evidence, replace, blocks,
                                      request, run.part(0.7, 1), notes),
                           {kind, blocks.length()}};
  out.seed = seed;
  call.finish();
  return out;
}

TileBootstrapResult tile_bootstrap(Table image, const Statistic& statistic,
                                   const TileBootstrapOptions& options) {
  require(image.size() <= core::kMostCells, "the image has ", core::grouped(image.size()),
          " cells, more than the limit of ", core::grouped(core::kMostCells));
  require(!statistic.takes_second(), "the statistic of an image takes no coordinates");
  require(image.columns() > 1, "an image needs its width: make its Table as {numbers, columns}");
  core::require_finite("the image", image, true);
  core::Indices cells;
  for (std::size_t cell = 0; cell < image.size(); ++cell) {
    if (!std::isnan(image[cell])) cells.push_back(cell);
  }
  require_enough_for_tiles(cells.size());
  const auto places = std::make_shared<core::Places>(core::Places::in_cells(
      cells, Numbers{core::real(image.rows()), core::real(image.columns())}, Numbers{1, 1}));
  const auto evaluate = [&](Sample& sample, std::span<double> out) {
    core::fill_lattice(*places, 1, sample);
    return statistic({sample.values, image.columns()}, {}, out);
  };
  return by_tiles(places, core::rows_of(core::Column(image), cells), evaluate, options);
}

TileBootstrapResult tile_bootstrap(Table coords, Table values, const Statistic& statistic,
                                   const TileBootstrapOptions& options) {
  core::require_sites(coords, values);
  require_fitting(statistic, values);
  require_enough_for_tiles(values.rows());
  const auto places = std::make_shared<core::Places>(core::Places::of(coords));
  const auto evaluate = [&](Sample& sample, std::span<double> out) {
    for (std::size_t i = 0; statistic.takes_second() && i < sample.coordinates.size(); ++i) {
      sample.coordinates[i] += places->origin[i % coords.columns()];
    }
    return statistic({sample.values, values.columns()}, {sample.coordinates, coords.columns()},
                     out);
  };
  return by_tiles(places, values, evaluate, options);
}

}  // namespace resampcore
