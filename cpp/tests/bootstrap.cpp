#include <limits>

#include "data.hpp"

TEST_SUITE_BEGIN("bootstrap");

namespace {
using enum rc::Method;
constexpr std::array kMethods{calibrated, studentized, symmetric, percentile, basic, normal, bca};
}  // namespace

TEST_CASE("circular blocks give the mean the variance of their own means") {
  const Numbers x = autoregression(120, 0.6, 1);
  double squares = 0;
  for (std::size_t start = 0; start < 120; ++start) {
    double total = 0;
    for (std::size_t i = 0; i < 6; ++i) total += x[(start + i) % 120] - mean_of(x);
    squares += total * total / 36 / 120;
  }
  const auto found =
      rc::block_bootstrap(x, mean_of, {.scheme = {.length = 6}, .n_resamples = 40'000, .rng = 0});
  CHECK(found.estimate[0] == mean_of(x));
  CHECK(found.standard_error[0] == close_to(std::sqrt(squares / 20), 0.015));  // four errors
}

TEST_CASE("the block length of a long autoregression is near its closed form") {
  // (3 n / 2)^(1/3) (2 a / (1 - a^2))^(2/3). The selector errs by about 7% here.
  const auto found = rc::block_length(autoregression(100'000, 0.5, 2));
  CHECK(found.circular == close_to(std::cbrt(150'000 * 16. / 9), 0.25));
  CHECK(found.circular == close_to(std::cbrt(1.5) * found.stationary));
}

TEST_CASE("calibrated intervals cover the mean of an autoregression") {
  int covered = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const auto found = rc::block_bootstrap(autoregression(100, 0.7, seed), mean_of,
                                           {.n_resamples = 199, .rng = seed});
    covered += found.confidence_interval.low[0] < 0 && found.confidence_interval.high[0] > 0;
  }
  CHECK(covered >= 181);  // three errors below 190
}

TEST_CASE(
    "every scheme and method gives the same bits on any workers, and scales with its statistic") {
  const Numbers x = autoregression(2400, 0.5, 3);
  const auto both = [](rc::Table table, rc::Table weights) {
    double total = 0;
    for (std::size_t i = 0; i < table.rows(); ++i) total += weights[i] * table(i, 0) * table(i, 1);
    return std::array{total / static_cast<double>(table.rows()),
                      4 * total / static_cast<double>(table.rows())};
  };
  using enum rc::BlockKind;
  for (const rc::BlockKind kind : {non_overlapping, moving, circular, stationary, tapered}) {
    for (const rc::Method method : kMethods) {
      rc::BlockBootstrapOptions options{
          .scheme = {kind}, .n_resamples = 49, .method = method, .rng = 4, .workers = 1};
      if (kind == moving) options.lengths = {500, 300, 400};
      const auto one = rc::block_bootstrap({x, 2}, both, options);
      options.workers = 3;
      const Numbers high = rc::block_bootstrap({x, 2}, both, options).confidence_interval.high;
      CHECK(high == one.confidence_interval.high);
      CHECK(high[1] == close_to(4 * high[0]));
      CHECK(high[0] > one.confidence_interval.low[0]);
    }
  }
}

TEST_CASE("a statistic without weights is told that its values were tapered") {
  const auto largest = [](rc::Table x) { return *std::ranges::max_element(x); };
  const rc::BlockBootstrapOptions options{.scheme = {rc::BlockKind::tapered, 5}, .n_resamples = 99};
  CHECK(
      has_note(rc::block_bootstrap(normals(50, 1), largest, options).notes, "takes no `weights`"));
  CHECK(
      !has_note(rc::block_bootstrap(normals(50, 1), mean_of, options).notes, "takes no `weights`"));
}

TEST_CASE("every method warns that a minimum rests on one row") {
  const auto least = [](rc::Table x) { return *std::ranges::min_element(x); };
  for (const rc::Method method : kMethods) {
    const auto found =
        rc::block_bootstrap(normals(80, 6), least, {.n_resamples = 99, .method = method, .rng = 0});
    CHECK(has_note(found.notes, "one or two rows"));
  }
}

TEST_CASE("the largest drawdown is warned of, and its interval stays positive") {
  const auto drawdown = [](rc::Table steps) {
    double fall = 0, largest = 0;
    for (const double step : steps) {
      fall = std::max(fall - step, 0.0);
      largest = std::max(largest, fall);
    }
    return largest;
  };
  const auto found = rc::block_bootstrap(normals(500, 7), drawdown, {.n_resamples = 199, .rng = 0});
  CHECK(has_note(found.notes, "depends on the path"));
  CHECK(found.confidence_interval.low[0] > 0);
}

TEST_CASE("replicates on which the statistic is undefined are counted") {
  const Numbers x = normals(40, 5);
  const auto partial = [&](rc::Table own) { return own[0] == x[7] ? NAN : mean_of(own); };
  const auto found = rc::block_bootstrap(x, partial, {.n_resamples = 4000, .rng = 0});
  CHECK(static_cast<double>(found.n_failed) == close_to(100, 0.4));  // four errors
}

TEST_CASE("fixed tiles give an image's mean the variance of their own means") {
  const Numbers image = autoregression(std::size_t{12} * 20, 0.5, 6);
  Numbers means(20);
  for (std::size_t i = 0; i < image.size(); ++i)
    means[i / 20 / 3 * 5 + i % 20 / 4] += (image[i] - mean_of(image)) / 12;
  const double variance = std::inner_product(means.begin(), means.end(), means.begin(), 0.0) / 400;
  const auto found =
      rc::tile_bootstrap({image, 20}, mean_of, {.scheme = {rc::TileKind::fixed, {3, 4}}, .rng = 0});
  CHECK(found.standard_error[0] == close_to(std::sqrt(variance), 0.03));  // four errors
}

TEST_CASE("a missing cell stays missing in every replicate's image, where it is a wide gap") {
  Numbers image = normals(900, 7);
  std::fill_n(image.begin(), 300, NAN);
  const auto mean_below = [](rc::Table own) {
    const bool keeps_shape = own.rows() == 30 && own.columns() == 30 && std::isnan(own(2, 5));
    return keeps_shape ? own(20, 5) : std::numeric_limits<double>::infinity();
  };
  const auto found = rc::tile_bootstrap(
      {image, 30}, mean_below,
      {.scheme = {rc::TileKind::fixed, {5}}, .n_resamples = 99, .method = percentile});
  CHECK(found.n_failed == 0);
}

TEST_CASE("tiles of scattered sites bring their new coordinates") {
  for (const std::size_t axes : {1, 2, 3}) {
    Field field(150, axes);
    for (double& place : field.places) place += 100;
    const auto centre = [](rc::Table values, rc::Table coords) {
      return Numbers{mean_of(values), mean_of(coords)};
    };
    for (const rc::Method method : {calibrated, symmetric, bca}) {
      const rc::Tiles scheme{.smoothing =
                                 method == bca ? std::optional(rc::SeamSmoothing{}) : std::nullopt};
      const auto found =
          rc::tile_bootstrap(field.sites(), field.values, centre,
                             {.scheme = scheme, .n_resamples = 49, .method = method, .rng = 0});
      CHECK(found.estimate[1] + found.bias[1] == close_to(100.5, 0.001));
      CHECK(found.scheme.size.size() == axes);
    }
  }
}
