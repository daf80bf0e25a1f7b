#include "intervals/variogram_bands.hpp"

#include <numbers>

#include "base/distributions.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostSums = 32'000'000;  // sites times bins
constexpr double kNormalSlope = 0.2143;  // of the distribution of log d^2 at its median, d normal

// Unit vectors, spread evenly over the directions that pairs can have.
Numbers pair_directions(const Places& places, const VariogramBins& bins) {
  constexpr int kCount = 200;
  const Numbers spans = places.spans();
  const double least_cosine = std::cos(bins.tolerance * std::numbers::pi / 180);
  Numbers directions = bins.direction;
  for (int i = 0; i < kCount; ++i) {
    // Over half a circle, or along a golden spiral over half a sphere.
    const double share = (i + 0.5) / kCount, height = places.spanned_axes() == 3 ? share : 0;
    const double angle = std::numbers::pi * (height > 0 ? 2 * std::numbers::phi * i : share);
    const double radius = std::sqrt(1 - square(height));
    const double along[] = {places.spanned_axes() == 1 ? 1 : radius * std::cos(angle),
                            radius * std::sin(angle), height};
    const double* next = along;
    const Numbers vector = mapped(spans, [&](double span) { return span > 0 ? *next++ : 0; });
    if (bins.direction.empty() || std::abs(dot(vector, bins.direction)) > least_cosine) {
      directions.insert(directions.end(), vector.begin(), vector.end());
    }
  }
  const Numbers opposite = mapped(directions, std::negate{});
  directions.insert(directions.end(), opposite.begin(), opposite.end());
  return directions;
}

}  // namespace

void FilledBins::check_size(std::size_t sites) const {
  if (sites * bins.edges.size() <= kMostSums) return;
  throw InputError(text("bands for ", grouped(sites), " sites and ", bins.edges.size() - 1,
                        " bins are past the limit of ", grouped(kMostSums),
                        " sites times bins; use fewer bins, or a part of the region"));
}

SiteSums site_sums(const Places& places, Column values, const FilledBins& filled, const Run& run) {
  filled.check_size(values.size());
  const SitePairs pairs(places.coordinates, static_cast<int>(places.dimension()), filled.bins);
  const std::size_t all = filled.bins.edges.size(), count = filled.numbers.size();
  const auto sums_below = [&](double factor, const Run& part) {
    Numbers medians(all);
    for (std::size_t k = 0; k < count; ++k) {
      medians[filled.numbers[k]] = factor * 2 * 0.457 * filled.semivariance[k] * (1 + 1e-9);
    }
    Numbers sums = pairs.by_site(values, filled.estimator, medians, part);
    for (std::size_t i = 0; i < 2 * count * values.size(); ++i) {
      sums[i] = sums[2 * (i / 2 / count * all + filled.numbers[i / 2 % count]) + i % 2];
    }
    sums.resize(2 * count * values.size());
    return sums;
  };
  Numbers slopes;
  if (filled.estimator == VariogramEstimator::median) {
    const auto shares_below = [&](double factor) {
      const Numbers sums = sums_below(factor, run.part(0, 0));
      const Table table(sums, 2 * count);
      return tabulate(count, [&](std::size_t k) {
        return sum(column_of(table, 2 * k + 1)) / sum(column_of(table, 2 * k));
      });
    };
    const Numbers below = shares_below(0.5), above = shares_below(2);
    slopes = tabulate(count, [&](std::size_t k) {
      return std::clamp((above[k] - below[k]) / std::log(4), kNormalSlope / 2, kNormalSlope * 1.2);
    });
  }
  return {sums_below(1, run), slopes};
}

double largest_score(Table replicates, const Level& level) {
  Numbers largest(replicates.rows());
  for (std::size_t k = 0; k < replicates.columns(); ++k) {
    const Numbers errors = centred(column_of(replicates, k));
    const double spread = std::max(deviation(errors), 1e-300);
    for (std::size_t b = 0; b < errors.size(); ++b) {
      largest[b] = std::fmax(largest[b], std::abs(errors[b]) / spread);
    }
  }
  const double found = quantile(std::move(largest), level.confidence_level);
  return std::min(std::max(found, -normal_quantile(level.tail())), 6.0);
}

struct TileBands::Bin {
  Numbers pairs, totals, partners;
  double power;  // the semivariance is this power of the mean term, unless it is a median
  double slope;  // zero unless it is one

  double mean_term() const { return sum(totals) / sum(pairs); }
  double log_of(double term, double estimate) const {
    return slope > 0 ? (estimate - term) / slope : power * log_ratio(term, estimate);
  }
  Numbers influence() const {
    const double level = mean_term();
    const double factor = slope > 0 ? -1 / (slope * mean(pairs)) : power / or_one(mean(totals));
    return tabulate(pairs.size(),
                    [&](std::size_t i) { return factor * (totals[i] - pairs[i] * level); });
  }
  Support support(std::size_t axes) const { return {pairs, {partners, axes}}; }
};

TileBands::TileBands(const SharedPlaces& places, Column values, FilledBins filled, Column sums,
                     Numbers slopes, const TileRequest& request, const Run& run, Notes& notes)
    : places_(places),
      filled_(std::move(filled)),
      sums_(sums, 2 * filled_.lag.size()),
      slopes_(std::move(slopes)),
      directions_(pair_directions(*places, filled_.bins)),
      size_is_given_(request.size.has_value()) {
  const auto terms = [&](const TermVisitor& visit) {
    for (std::size_t k = 0; k < filled_.lag.size(); ++k) {
      const Bin own = bin(k);
      visit(own.influence(), own.support(places->dimension()));
    }
  };
  tiles_ = choose_tiles(request, places, values, terms, run, notes);
}

TileBands::Bin TileBands::bin(std::size_t k) const {
  return {column_of(sums_, 2 * k), column_of(sums_, 2 * k + 1),
          mapped(directions_, [&](double entry) { return filled_.lag[k] * entry; }),
          filled_.estimator == VariogramEstimator::cressie_hawkins ? 4.0 : 1.0,
          slopes_.empty() ? 0 : slopes_[k]};
}

Numbers TileBands::logs(const Run& run) const {
  const std::size_t bins = filled_.lag.size();
  Numbers out(tiles_->count() * bins), features(2 * sums_.rows());
  for (std::size_t k = 0; k < bins; ++k) {
    const Bin own = bin(k);
    for (std::size_t i = 0; i < features.size(); ++i) features[i] = sums_(i / 2, 2 * k + i % 2);
    const Numbers terms =
        tiles_->smooth(*moment_statistic(Moment::ratio), {features, 2}, tiles_->all(), false, run)
            .values;
    const double estimate = own.mean_term();
    for (std::size_t b = 0; b < terms.size(); ++b)
      out[b * bins + k] = own.log_of(terms[b], estimate);
  }
  return out;
}

std::vector<Finding> TileBands::findings(Table logs, Method method, const Level& level,
                                         const Run& run) const {
  std::vector<Finding> found;
  for (std::size_t k = 0; k < logs.columns(); ++k) {
    Numbers replicates = column_of(logs, k);
    if (count_present(replicates) == 0) {
      throw InputError(text("no tile holds a pair of the bin up to ",
                            filled_.bins.edges[filled_.numbers[k]],
                            "; widen the bins, or use TorusTiles"));
    }
    const Bin own = bin(k);
    const Numbers terms = own.influence(), zero{0};
    Evidence evidence;
    evidence.estimate = zero;
    evidence.is_linear = true;  // on the log scale, and closer to it than few tiles could show
    evidence.influence = {terms, 1, own.support(places_->dimension())};
    found.push_back(
        summarise(replicates, evidence, *tiles_, {method, level, size_is_given_}, run)[0]);
  }
  return found;
}

BandSpread TileBands::spread(Table logs, Method method, const Level& level, bool simultaneous,
                             const Run& run, Notes& notes) const {
  const std::size_t bins = filled_.lag.size();
  if (logs.columns() != bins) throw InputError("the replicates need a column for each bin");
  const Numbers parts =
      tabulate(bins, [&](std::size_t k) { return tiles_->error().parts(column_of(sums_, 2 * k)); });
  const auto is_scarce = [&](std::size_t k) { return parts[k] < kFewestParts; };
  // Tiles cannot see the error of a bin with few parts, each two of them one difference.
  const auto limited = [&](const std::vector<Finding>& found, double tail) {
    return tabulate(2 * bins, [&](std::size_t i) {
      const std::size_t k = i / 2;
      const double end = i % 2 == 0 ? found[k].low : found[k].high;
      if (!uses_influence(method)) return end;
      if (is_scarce(k)) {
        const double freedom = std::max(parts[k] / 2, 1.0);
        return std::log(freedom / chi_square_critical(i % 2 == 0 ? tail : 1 - tail, freedom));
      }
      const double widest = -std::log(chi_square_critical(1 - tail, 1));
      return std::min(std::max(end, -widest), widest);
    });
  };
  const std::vector<Finding> found = findings(logs, method, level, run);
  BandSpread out{{}, limited(found, level.tail()), {}};
  out.ends = out.pointwise;
  if (simultaneous) {
    double tail = std::max(normal_cdf(-largest_score(logs, level)), 1e-9);
    // Tiles that need calibrating also overstate how alike the lags are. Sidak's tail takes them as
    // independent, which errs about as far the other way.
    const double apart = -std::expm1(std::log(level.confidence_level) / real(bins)) / 2;
    if (uses_influence(method)) tail = std::sqrt(tail * std::min(tail, apart));
    out.ends = limited(findings(logs, method, {1 - 2 * tail}, run), tail);
  }

  Numbers scarce, sparse, dependent;
  for (std::size_t k = 0; k < bins; ++k) {
    const double lag = with_digits(filled_.lag[k], 3);
    const double missing = 1 - real(count_present(column_of(logs, k))) / real(logs.rows());
    double error = found[k].standard_error;
    if (uses_influence(method)) {
      error = is_scarce(k) ? 2 / std::sqrt(std::max(parts[k], 2.0)) : error * found[k].widening;
    }
    out.standard_error.push_back(error);
    if (is_scarce(k)) {
      scarce.push_back(lag);
      continue;
    }
    if (missing > level.tail() || found[k].leading_share > 0.2) sparse.push_back(lag);
    if (found[k].freedom < kFewestDegrees) dependent.push_back(lag);
  }
  tiles_->review(true, notes);
  if (!scarce.empty()) {
    notes.warn("the band at lag ", listing(scarce),
               " rests on a few pairs or clusters, too few for tiles; widen the bins, or use "
               "bootstrap=\"model\"");
  }
  if (!sparse.empty()) {
    notes.warn("the band at lag ", listing(sparse),
               " rests on a few pairs or outliers, so it may be too short; widen the bins, or use "
               "estimator=\"cressie_hawkins\"");
  }
  if (!dependent.empty()) {
    notes.add("the region holds hardly three independent parts at lag ", listing(dependent));
  }
  return out;
}

}  // namespace resampcore::core
