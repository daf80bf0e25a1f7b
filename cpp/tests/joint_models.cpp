// Cokriging, times, power variograms and boxes, each on a case that has a closed form.

#include "data.hpp"

TEST_SUITE_BEGIN("joint_models");

namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

}  // namespace

TEST_CASE("a second variable at the target is a regression on it") {
  const rc::Variable centred{.trend = rc::KnownMean{0}};
  const rc::Cokriging model{.covariance = rc::exponential({.scale = 1}),
                            .variables = {centred, centred},
                            .sills = {{1, 1, 1, 3}},
                            .nugget = {0.5, 0.2, 0.2, 1}};
  // The sites are too far apart to be correlated.
  const Numbers values{kMissing, 2, 1, 1, 3, 0};
  const auto fit = model.fit(Numbers{0, 1000, 2000}, {values, 2});
  const auto found = fit.predict(Numbers{0, 1}, 0);
  CHECK(found.value[0] == close_to(1.2 / 4 * 2));
  CHECK(found.standard_error[0] == close_to(std::sqrt(1.5 - 1.2 * 1.2 / 4)));
  CHECK(found.value[1] == close_to(std::exp(-1) / 4 * 2));
  CHECK(fit.predict(Numbers{1}, 1).value[0] == close_to(3 * std::exp(-1) / 4 * 2));
  CHECK_THROWS_AS(fit.predict(Numbers{1}, 2), rc::InputError);
}

TEST_CASE("a fitted second variable shortens the intervals, and a copy is refused") {
  const Field field(60);
  const Numbers noise = normals(60, 7);
  Numbers helped, copied;
  for (std::size_t i = 0; i < 60; ++i) {
    const double value = field.values[i];
    helped.insert(helped.end(), {i < 30 ? kMissing : value, 5 * value + 0.3 * noise[i]});
    copied.insert(copied.end(), {value, 5 * value});
  }
  const rc::PredictOptions options{.n_resamples = 59, .rng = 0};
  const rc::Table first{std::span(field.places).first(2), 2};
  const auto together = rc::Cokriging{}.fit(field.sites(), {helped, 2}).predict(first, 0, options);
  const auto alone =
      rc::Kriging{}
          .fit({std::span(field.places).last(60), 2}, std::span(field.values).last(30))
          .predict(first, options);
  CHECK(together.standard_error[0] < alone.standard_error[0] / 2);
  CHECK(std::abs(together.value[0] - field.values[0]) < 3 * together.standard_error[0]);
  CHECK_THROWS_AS(rc::Cokriging{}.fit(field.sites(), {copied, 2}), rc::InputError);
}

TEST_CASE("a station keeps its effect, and a period is the mean of its times") {
  const rc::Covariance covariance =
      rc::space_time({.space = rc::exponential({.scale = 1, .nugget = 0.5}),
                      .time = rc::exponential({.scale = 2}),
                      .separable = true,
                      .partial_sill = 1,
                      .nugget = 0.5});
  const auto fit = rc::Kriging{covariance, rc::KnownMean{0}}.fit(Numbers{0, 1000}, Numbers{4, 1},
                                                                 {.times = {10, 11}});
  CHECK(fit.covariance.partial_sill() == close_to(1));
  const auto found = fit.predict(Numbers{0, 0, 1}, {.times = {12, 14, 12}});
  CHECK(found.value[0] == close_to((0.5 + std::exp(-1)) / 2 * 4));
  CHECK(found.value[2] == close_to(std::exp(-2) / 2 * 4));
  const auto mean = fit.predict(Numbers{0}, {.period = {12, 14}});
  const double near = 0.5 + (std::exp(-1) + std::exp(-2)) / 2, own = (2.5 + std::exp(-1)) / 2;
  CHECK(mean.value[0] == close_to((found.value[0] + found.value[1]) / 2));
  CHECK(mean.standard_error[0] == close_to(std::sqrt(own - near * near / 2)));
  CHECK_THROWS_AS(fit.predict(Numbers{0}), rc::InputError);
  CHECK_THROWS_AS(rc::Kriging{covariance}.fit(Numbers{0, 1}, Numbers{4, 1}), rc::InputError);
}

TEST_CASE("a linear variogram on a line gives the Brownian bridge") {
  const rc::Kriging model{rc::power_variogram({.slope = 3, .exponent = 1, .nugget = 0})};
  const auto fit = model.fit(Numbers{0, 4, 5}, Numbers{1, 9, 2});
  const auto found = fit.predict(Numbers{1, 7});
  CHECK(*fit.covariance.structures[0].slope == close_to(3));
  CHECK(found.value[0] == close_to(3));
  CHECK(found.standard_error[0] == close_to(std::sqrt(2 * 3 * 1 * 3 / 4.)));
  CHECK(found.value[1] == close_to(2));
  CHECK(found.standard_error[1] == close_to(std::sqrt(2 * 3 * 2)));
}

TEST_CASE("under a Gaussian covariance a box is a product of three averages") {
  const rc::Kriging model{rc::gaussian({.partial_sill = 1, .scale = 1, .nugget = 0}),
                          rc::KnownMean{0}};
  const Numbers sites{0, 0, 0, 900, 0, 0};
  const auto found =
      model.fit({sites, 3}, Numbers{2, 0}).predict(rc::Block::box(0, 0, 0, 1, 2, 0.5));
  double near = 1, own = 1;
  for (const double side : {1., 2., 0.5}) {
    const double integral = std::sqrt(std::acos(-1)) / 2 * std::erf(side);
    near *= integral / side;
    own *= (2 * side * integral + std::exp(-side * side) - 1) / (side * side);
  }
  CHECK(found.value[0] == close_to(2 * near, 1e-3));
  CHECK(found.standard_error[0] == close_to(std::sqrt(own - near * near), 1e-3));
}
