#include "data.hpp"

TEST_SUITE_BEGIN("variogram");

TEST_CASE("it is the mean of half the squared differences in each bin and direction") {
  const Field field(80);
  const rc::Table sites = field.sites();
  const auto found = rc::variogram(sites, field.values,
                                   {.azimuth = 90, .tolerance = 45, .cutoff = 0.6, .bins = 3});
  Numbers sums(3);
  std::vector<std::uint64_t> pairs(3);
  for (std::size_t i = 0; i < 80; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double dx = sites(i, 0) - sites(j, 0), dy = sites(i, 1) - sites(j, 1);
      const auto bin = static_cast<std::size_t>(std::hypot(dx, dy) / 0.2);
      if (bin >= 3 || std::abs(dy) > std::abs(dx)) continue;
      sums[bin] += std::pow(field.values[i] - field.values[j], 2) / 2;
      ++pairs[bin];
    }
  }
  REQUIRE(found.pairs == pairs);
  for (std::size_t k = 0; k < 3; ++k)
    CHECK(found.semivariance[k] == close_to(sums[k] / static_cast<double>(pairs[k])));
}

TEST_CASE("a trend is removed first") {
  const Field field(60);
  Numbers tilted = field.values;
  for (std::size_t i = 0; i < 60; ++i) tilted[i] += 50 * field.places[2 * i];
  const rc::VariogramOptions options{.trend = rc::Trend::linear};
  CHECK(rc::variogram(field.sites(), tilted, options).semivariance[5] ==
        close_to(rc::variogram(field.sites(), field.values, options).semivariance[5]));
}

TEST_CASE("the bands of white noise hold its variance, and so does the fit") {
  const Field field(400, 3);
  using enum rc::VariogramEstimator;
  for (const rc::VariogramEstimator estimator : {matheron, cressie_hawkins, median}) {
    const auto found =
        rc::variogram(field.sites(), normals(400, 8), {.estimator = estimator, .bins = 4});
    const auto bands = found.bands({.confidence_level = 0.999, .simultaneous = true, .rng = 0});
    CHECK(std::ranges::max(bands.interval.low) < 1);
    CHECK(std::ranges::min(bands.interval.high) > 1);
    CHECK(bands.interval.high[3] < 2.5);
    CHECK(found.fit(rc::spherical()).covariance.semivariance(0.6) ==
          close_to(1, 0.3));  // four errors
  }
}

TEST_CASE("a model's semivariance is its formula") {
  const rc::Covariance nested = rc::exponential({.partial_sill = 2, .scale = 3, .nugget = 0.5}) +
                                rc::matern({.partial_sill = 1, .scale = 1, .smoothness = 1.5});
  CHECK(nested.semivariance(2) == close_to(3.5 - 2 * std::exp(-2. / 3) - 3 * std::exp(-2)));
  CHECK(nested.semivariance(0) == 0);
}
