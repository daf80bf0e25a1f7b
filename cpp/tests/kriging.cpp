#include "data.hpp"

TEST_SUITE_BEGIN("kriging");

TEST_CASE("on independent values the calibrated interval is Student's") {
  const Numbers sites{0, 1, 2, 3, 4, 5, 6, 7, 8}, values{1, 2, 3, 4, 5, 6, 7, 8, 9};
  const auto fit = rc::Kriging{rc::exponential({.partial_sill = 0, .scale = 1})}.fit(sites, values);
  const auto found = fit.predict(Numbers{20}, {.n_resamples = 100'000, .rng = 0});
  CHECK(found.value[0] == close_to(5));
  // The 0.975 quantile on 8 degrees of freedom; the Monte Carlo error is about 0.13%.
  CHECK(found.interval.high[0] - 5 == close_to(2.306 * std::sqrt(7.5 * (1 + 1. / 9)), 0.006));
  CHECK(found.exceedance(found.interval.high)[0] == close_to(0.025, 0.03));
}

TEST_CASE("a value below a limit is a truncated normal one") {
  // A standard normal variable below zero has the mean -sqrt(2 / pi). The other site is far away.
  const rc::Kriging model{rc::exponential({.partial_sill = 1, .scale = 1, .nugget = 0}),
                          rc::KnownMean{0}};
  const auto fit = model.fit(Numbers{0, 1000}, Numbers{0, 0}, {.below = {true, false}});
  CHECK(fit.log_likelihood == close_to(std::log(0.5 * 0.3989422804014327)));
  const auto found = fit.predict(Numbers{0, 1});
  CHECK(found.value[1] == close_to(-0.7978846 * std::exp(-1), 1e-4));
  CHECK(found.interval.high[0] == 0);
  CHECK(found.quantile(0.999)[0] == 0);
  CHECK(found.exceedance(0)[0] == 0);
  CHECK(found.exceedance(0)[1] > 0.3);
  CHECK_THROWS_AS(model.fit(Numbers{0, 1000}, Numbers{0, 0}, {.below = {true}}), rc::InputError);
}

TEST_CASE("without a nugget, equal rows are merged") {
  const rc::Kriging model{rc::exponential({.nugget = 0})};
  const auto plain = model.fit(Numbers{0, 1, 2, 4, 7}, Numbers{1, 2, 4, 3, 6});
  const auto repeated = model.fit(Numbers{0, 1, 2, 1, 4, 7}, Numbers{1, 2, 4, 2, 3, 6});
  CHECK(has_note(repeated.notes, "merged 1 row(s)"));
  CHECK(repeated.log_likelihood == plain.log_likelihood);
}

TEST_CASE("conditioning on all earlier sites is exact") {
  const Field field(40);
  const Numbers targets{0.3, 0.4, 0.9, 0.1};
  const rc::PredictOptions options{.method = rc::KrigingMethod::plugin};
  const auto exact = rc::Kriging{}.fit(field.sites(), field.values);
  const auto near = rc::Kriging{.neighbors = 39}.fit(field.sites(), field.values);
  CHECK(has_note(near.notes, "Vecchia's, with 39 neighbours"));
  CHECK(near.log_likelihood == close_to(exact.log_likelihood, 1e-6));
  CHECK(near.predict({targets, 2}, options).value[1] ==
        close_to(exact.predict({targets, 2}, options).value[1], 1e-4));
}

TEST_CASE("a survey too large for the dense path is kriged from neighbours") {
  const Field field(5001);
  const rc::Kriging model{rc::exponential({.partial_sill = 1, .scale = 1, .nugget = 0.05})};
  const auto fit = model.fit(field.sites(), field.values);
  const auto found = fit.predict(rc::Block::rectangle(0.2, 0.6, 0.25, 0.65));
  CHECK(has_note(found.notes, "its 60 nearest sites"));
  // The field's mean at the block's centre, about which it hardly bends.
  CHECK(found.value[0] == close_to(std::exp(std::sin(1.575) * std::cos(3.125) + 0.02), 0.15));
}

TEST_CASE("one datum under a known lognormal model gives the closed forms") {
  const double correlation = std::exp(-0.5), centre = 1 + correlation * (std::log(5) - 1);
  const double variance = 2 * (1 - correlation * correlation);
  const rc::Kriging model{
      .covariance = rc::exponential({.partial_sill = 2, .scale = 4, .nugget = 0}),
      .trend = rc::KnownMean{1},
      .transform = rc::Log{}};
  const auto found = model.fit(Numbers{0}, Numbers{5}).predict(Numbers{2, 0});
  CHECK(found.median[0] == close_to(std::exp(centre)));
  CHECK(found.value[0] == close_to(std::exp(centre + variance / 2)));
  CHECK(found.interval.low[0] ==
        close_to(std::exp(centre - 1.959963984540054 * std::sqrt(variance))));
  CHECK(found.value[1] == 5);
  CHECK(!found.seed);
}

TEST_CASE("an exact polynomial and covariate come back as the coefficients") {
  Field field(30);
  const Numbers covariate = normals(30, 3), wanted{3, -2, 5, 0.5, 4, -1, 7};
  for (std::size_t i = 0; i < 30; ++i) {
    const double x = field.places[2 * i] += 10, y = field.places[2 * i + 1];
    const Numbers terms{1, x, y, x * x, x * y, y * y, covariate[i]};
    field.values[i] = std::inner_product(terms.begin(), terms.end(), wanted.begin(), 0.0);
  }
  const rc::Kriging model{rc::spherical({.partial_sill = 1, .scale = 0.3, .nugget = 0.1}),
                          rc::Trend::quadratic};
  const auto fit = model.fit(field.sites(), field.values, {.covariates = covariate});
  for (std::size_t k = 0; k < wanted.size(); ++k)
    CHECK(fit.coefficients[k] == close_to(wanted[k], 1e-7));
  // Over [10, 11] x [0, 1], x^2 averages 331 / 3.
  const auto block = fit.predict(rc::Block::rectangle(10, 0, 11, 1), {.covariates = Numbers{2}});
  CHECK(block.value[0] == close_to(3 - 21 + 2.5 + 331. / 6 + 21 - 1. / 3 + 14, 1e-4));
}

TEST_CASE("a block's prediction is the weighted mean of its points'") {
  const Field field(40);
  const Numbers triangle{0, 0, 1, 0, 0, 1}, hole{0.1, 0.1, 0.3, 0.1, 0.3, 0.3, 0.1, 0.3};
  const auto block = rc::Block::polygon(
      {triangle, 2}, {.holes = {{hole, 2}}, .weight = [](double x, double) { return 1 + x; }});
  CHECK(block.area() == close_to(0.46));
  Numbers points, weights;
  for (int row = 0; row < 100; ++row) {
    for (int column = 0; row + column < 100; ++column) {
      const double x = (column + 0.5) / 100, y = (row + 0.5) / 100;
      if (std::max(std::abs(x - 0.2), std::abs(y - 0.2)) < 0.1) continue;
      points.insert(points.end(), {x, y});
      weights.push_back((1 + x) * (row + column == 99 ? 0.5 : 1));
    }
  }
  for (const rc::Transform& transform : std::vector<rc::Transform>{{}, rc::Log{}, rc::BoxCox{}}) {
    const auto fit = rc::Kriging{.transform = transform}.fit(field.sites(), field.values);
    const Numbers values = fit.predict({points, 2}, {.method = rc::KrigingMethod::plugin}).value;
    const double average = std::inner_product(values.begin(), values.end(), weights.begin(), 0.0) /
                           std::accumulate(weights.begin(), weights.end(), 0.0);
    CHECK(fit.predict(block, {.n_resamples = 49}).value[0] == close_to(average, 0.002));
  }
}

TEST_CASE("a caller's transform gives the results of the built-in one") {
  const Field field(30);
  const auto high = [&](const rc::Transform& transform) {
    const auto fit = rc::Kriging{.transform = transform}.fit(field.sites(), field.values);
    return fit.predict({Numbers{0.5, 0.5}, 2}, {.n_resamples = 99, .rng = 1}).interval.high[0];
  };
  const rc::CustomTransform own{[](double z) { return std::sqrt(z); },
                                [](double y) { return y * y; }};
  CHECK(high(own) == close_to(high(rc::Sqrt{})));
  CHECK(rc::back_transformed(rc::YeoJohnson{.power = 2}, Numbers{4})[0] == close_to(2));
}

TEST_CASE(
    "every way of predicting gives the same bits on any workers, and an interval about its "
    "median") {
  const Field field(25);
  const auto fit =
      rc::Kriging{.transform = rc::YeoJohnson{}, .lower_bound = 0}.fit(field.sites(), field.values);
  const std::vector blocks{rc::Block::rectangle(0, 0, 0.2, 0.1),
                           rc::Block::rectangle(0.5, 0.5, 0.6, 0.7)};
  const Numbers points{0.2, 0.3, 0.6, 0.9};
  using enum rc::KrigingMethod;
  using enum rc::Correction;
  const std::vector<rc::PredictOptions> ways{
      {},
      {.method = normal, .correction = delta},
      {.method = plugin, .correction = additive},
      {.alternative = rc::Alternative::less, .method = studentized, .correction = none},
      {.method = symmetric, .bootstrap = rc::Draw::conditional, .correction = multiplicative},
      {.method = basic, .refit = rc::Refit::none},
      {.method = ratio, .refit = rc::Refit::exact},
      {.bootstrap = rc::Draw::semiparametric, .correction = additive}};
  for (rc::PredictOptions options : ways) {
    for (const bool over_blocks : {false, true}) {
      const auto on = [&](int workers) {
        options.n_resamples = 49;
        options.rng = 5;
        options.workers = workers;
        return over_blocks ? fit.predict(blocks, options) : fit.predict({points, 2}, options);
      };
      const rc::Prediction one = on(1), three = on(3);
      CHECK(one.interval.high == three.interval.high);
      CHECK(one.value == three.value);
      CHECK(one.interval.low[1] < one.median[1]);
      CHECK(one.exceedance(one.median)[1] == close_to(0.5, 0.01));
    }
  }
}

TEST_CASE("each estimate of a model is a maximum of its likelihood") {
  const Field field(50);
  for (const rc::Covariance& covariance :
       {rc::gaussian(), rc::matern(), rc::stable({.exponent = 1.5}), rc::separable_exponential(),
        rc::cauchy(), rc::cubic(), rc::spherical({.anisotropy = rc::Anisotropy{}}),
        rc::exponential({.scale = 0.02}) + rc::gaussian()}) {
    const auto fit = rc::Kriging{covariance}.fit(field.sites(), field.values);
    for (const double factor : {0.9, 1.1}) {
      rc::Covariance moved = fit.covariance;
      moved.structures.back().scale = factor * moved.structures.back().scale.value();
      CHECK(rc::Kriging{moved}.fit(field.sites(), field.values).log_likelihood <
            fit.log_likelihood);
    }
    const auto found = fit.predict({Numbers{0.5, 0.5}, 2}, {.n_resamples = 19, .rng = 0});
    CHECK(has_note(found.notes, "19 replicates are too few"));
  }
}

TEST_CASE("no targets give an empty prediction") {
  const Field field(20);
  const auto found = rc::Kriging{.estimator = rc::Estimator::wls}
                         .fit(field.sites(), field.values)
                         .predict(rc::Table());
  CHECK(found.exceedance(1).empty());
}
