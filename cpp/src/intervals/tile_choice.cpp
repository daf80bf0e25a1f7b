#include "intervals/tile_choice.hpp"

#include "variogram/estimators.hpp"

namespace resampcore::core {
namespace {

using Tiles = std::shared_ptr<TileResampler>;
using Error = std::shared_ptr<FieldError>;

// A strip is not cut across its width.
Numbers sides_near(const Places& places, double side) {
  return mapped(places.spans(), [&](double span) {
    if (span == 0) return places.spacing();
    return span < side ? span : std::min(side, span / 3);
  });
}

// The first at which the variance of the mean has no more bias than its noise calls for. With d
// axes its bias falls as 1 / side, and its relative variance is 2 (2/3)^d over the number of tiles.
// Their sum is least where the squared bias is d / 2 times that variance.
double best_side(FieldError& error, const TermSource& terms, const Run& run) {
  const Places& places = *error.places();
  const double axes = real(places.spanned_axes());
  const double longest = std::max(largest_size(places.spans()) / 3, places.spacing());
  const Numbers candidates = evenly_scaled(std::min(2 * places.spacing(), longest), longest, 10);
  std::vector<Indices> tiles;
  for (const double side : candidates) {
    tiles.push_back(TileRaster(places, sides_near(places, side)).tile_of_each_row(places));
    skip_empty_cells(tiles.back());
    run.poll();
  }
  Numbers best;
  terms([&](Column given, const Support& support) {
    run.poll();
    const Numbers column = centred(given);
    const double wanted = error.of(column, support).standard_error * real(column.size());
    if (wanted == 0) return;
    std::size_t k = 0;
    for (; k + 1 < candidates.size(); ++k) {
      const Numbers totals = totals_by(tiles[k], column);
      const double count = real(totals.size());
      const double caught =
          sum_of(totals.size(), [&](std::size_t i) { return square(totals[i] / wanted); });
      const double allowed = std::sqrt(axes * std::pow(2.0 / 3, axes) / count);
      if (1 - caught * count / std::max(count - 1, 1.0) <= allowed) break;
    }
    best.push_back(candidates[k]);
  });
  return best.empty() ? candidates[0] : median(best);
}

Tiles with_chosen_size(const TileRequest& request, const Error& error, double side) {
  const Places& places = *error->places();
  for (int attempt = 0; attempt < 40; ++attempt, side *= 0.8) {
    Numbers sides = sides_near(places, side);
    double room = 1;
    for (std::size_t k = 0; k < sides.size(); ++k) {
      if (places.on_lattice()) {
        sides[k] = places.steps[k] * std::max(std::floor(sides[k] / places.steps[k] + 0.25), 1.0);
      }
      room *= std::ceil(places.extent[k] / sides[k]);
    }
    Tiles tiles =
        std::make_shared<TileResampler>(error, request.kind, sides, request.key, request.count);
    if (tiles->has_enough_tiles()) return tiles;
    if (room > 2e6) break;
  }
  throw InputError(text("too few tiles: the ", places.size(), " rows lie in fewer than ",
                        kFewestTiles,
                        " places that tiles can tell apart; check for a stray coordinate"));
}

Numbers given_sides(const std::variant<double, Numbers>& size, const Places& places) {
  const Numbers spans = places.spans();
  const double* side = std::get_if<double>(&size);
  Numbers sides = !side ? std::get<Numbers>(size) : tabulate(spans.size(), [&](std::size_t k) {
    return spans[k] > 0 ? *side : std::min(*side, places.extent[k] + places.spacing());
  });
  if (sides.size() != spans.size()) {
    throw InputError(
        text("the tile has ", sides.size(), " side(s), but the data have ", spans.size(), " axes"));
  }
  for (std::size_t k = 0; k < sides.size(); ++k) {
    if (!(sides[k] >= kSmallestSpread)) {
      throw InputError(text("each side of a tile must be positive, not ", sides[k]));
    }
    if (spans[k] > 0 && sides[k] > spans[k] * (1 + 1e-9)) {
      throw InputError(text("a tile of ", listing(sides, " x "),
                            " is larger than the region, which spans ",
                            listing(places.extent, " x "),
                            "; make it smaller, or leave the size out to have it chosen"));
    }
  }
  return sides;
}

Tiles with_given_size(const TileRequest& request, const Error& error, const Numbers& sides,
                      Notes& notes) {
  Tiles tiles =
      std::make_shared<TileResampler>(error, request.kind, sides, request.key, request.count);
  if (!tiles->has_enough_tiles()) {
    throw InputError(text(
        "too few tiles: the region has room for ", std::floor(10 * tiles->counts().tiles) / 10,
        " of ", listing(sides, " x "), ", and ", tiles->counts().sources, " to draw from, but ",
        kFewestTiles, " are needed; make them smaller, or leave the size out to have it chosen"));
  }
  const Numbers spans = tiles->places().spans();
  for (std::size_t k = 0; k < sides.size(); ++k) {
    if (spans[k] == 0 || std::abs(tiles->sides()[k] / sides[k] - 1) <= 1e-6) continue;
    notes.add("the tile was rounded up to ", listing(tiles->sides(), " x "),
              ", which is whole cells");
    break;
  }
  return tiles;
}

// The one whose replicates have the least squared error in the variogram's first two lags.
double best_amount(TileResampler& tiles, Table values, double neighborhood, const Run& run) {
  const Places& places = tiles.places();
  const double spacing = places.spacing();
  const auto short_lags = [&](Column coordinates, Column own) {
    return SitePairs(coordinates, static_cast<int>(places.dimension()),
                     {{1e-6 * spacing, 1.2 * spacing, 1.7 * spacing}})
        .variogram(own, VariogramEstimator::matheron, run)
        .semivariance;
  };
  const Numbers wanted = short_lags(places.coordinates, values);
  const std::size_t pilots = std::clamp<std::size_t>(100'000 / values.rows(), 2, 50);
  double best = 0, least = kInfinity;
  Sample sample;
  for (const double amount : {0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8}) {
    tiles.smooth_seams(amount, neighborhood);
    double error = 0;
    for (std::size_t b = 0; b < pilots; ++b) {
      tiles.glue(values, b, sample, run);
      if (sample.rows.empty()) continue;
      const Numbers found = short_lags(sample.coordinates, sample.values);
      for (std::size_t i = values.columns(); i < found.size(); ++i) {
        if (wanted[i] > 0 && !std::isnan(found[i])) error += square(found[i] / wanted[i] - 1);
      }
    }
    if (error < least) std::tie(best, least) = std::pair(amount, error);
  }
  return best;
}

}  // namespace

Tiles choose_tiles(const TileRequest& request, const SharedPlaces& places, Table values,
                   const TermSource& terms, const Run& run, Notes& notes) {
  const Error error = std::make_shared<FieldError>(places);
  Tiles tiles = request.size
                    ? with_given_size(request, error, given_sides(*request.size, *places), notes)
                    : with_chosen_size(request, error, best_side(*error, terms, run));
  if (request.smoothed) {
    const double neighborhood = request.neighborhood.value_or(2 * places->spacing());
    tiles->smooth_seams(
        request.amount ? *request.amount : best_amount(*tiles, values, neighborhood, run),
        neighborhood);
  }
  return tiles;
}

}  // namespace resampcore::core
