#include "data.hpp"

TEST_SUITE_BEGIN("refusals");

namespace {

template <class Call>
void check_refused(const std::string& cause, const Call& call) {
  std::string message = "nothing was thrown";
  try {
    call();
  } catch (const rc::InputError& error) {
    message = error.what();
  }
  INFO(cause, " | ", message);
  CHECK(message.find(cause) != std::string::npos);
}

}  // namespace

TEST_CASE("a model") {
  const Field field(20);
  const std::vector<std::pair<std::string, rc::Kriging>> models{
      {"scale must lie between", {rc::exponential({.scale = -1})}},
      {"nugget must lie between", {rc::exponential({.nugget = NAN})}},
      {"smoothness must lie between 0.05 and 50", {rc::matern({.smoothness = 0})}},
      {"cannot both be 0", {rc::gaussian({.partial_sill = 0, .nugget = 0})}},
      {"does not nest", {rc::separable_exponential() + rc::gaussian()}},
      {"1 to 6 structures", {rc::Covariance{{}, 1}}},
      {"need three coordinates", {rc::spherical({.anisotropy = rc::Anisotropy{.dip = 10}})}},
      {"Log(shift=-1) cannot take", {.transform = rc::Log{-1}}},
      {"needs both forward and inverse", {.transform = rc::CustomTransform{}}},
      {"does not undo it", {.transform = rc::CustomTransform{std::identity{}, std::negate{}}}},
      {"low < high", {.transform = rc::Logit{5, 0}}},
      {"cannot be estimated beside a known mean",
       {.trend = rc::KnownMean{}, .transform = rc::BoxCox{}}},
      {"outside the bounds", {.upper_bound = 1}},
      {"likelihoods use none", {.edges = {0, 1}}},
      {"increasing distances", {.estimator = rc::Estimator::wls, .edges = {1, 1}}}};
  for (const auto& each : models)
    check_refused(each.first, [&] { each.second.fit(field.sites(), field.values); });
}

TEST_CASE("a survey") {
  const Field field(20);
  const rc::Kriging model;
  Numbers gapped = field.values;
  gapped[4] = NAN;
  check_refused("do not fill rows of 3", [&] { return rc::Table(field.places, 3); });
  check_refused("coords has 40 row(s) of 1, but values has 20",
                [&] { model.fit(field.places, field.values); });
  check_refused("values has nan in row 4", [&] { model.fit(field.sites(), gapped); });
  check_refused("too few sites", [&] { model.fit({}, {}); });
  check_refused("constant", [&] { model.fit(field.sites(), Numbers(20, 3)); });
  check_refused("limit of 2,000,000", [&] { model.fit(Numbers(2'000'001), Numbers(2'000'001)); });
  check_refused("neighbors must be from 1 to 200",
                [&] { rc::Kriging{.neighbors = 0}.fit(field.sites(), field.values); });
  check_refused("'covariate 0' is a combination",
                [&] { model.fit(field.sites(), field.values, {.covariates = Numbers(20, 2)}); });
  check_refused("covariates has 3 row",
                [&] { model.fit(field.sites(), field.values, {.covariates = Numbers(3)}); });
  check_refused("error_variance must be zero or more",
                [&] { model.fit(field.sites(), field.values, {.error_variance = Numbers{-1}}); });
  check_refused("workers must be", [&] { model.fit(field.sites(), field.values, {.workers = 0}); });
  check_refused("rows 1, 2 are at one site", [] {
    rc::Kriging{rc::exponential({.nugget = 0})}.fit(Numbers{0, 1, 1}, Numbers{1, 2, 3});
  });
}

TEST_CASE("a prediction") {
  const Field field(20);
  const auto fit = rc::Kriging{}.fit(field.sites(), field.values, {.covariates = normals(20, 1)});
  const Numbers point{0.5, 0.5}, one{1};
  check_refused("the targets have 1", [&] { fit.predict(point); });
  check_refused("needs 1 column(s) of covariates", [&] { fit.predict({point, 2}); });
  check_refused("confidence_level",
                [&] { fit.predict({point, 2}, {.covariates = one, .confidence_level = 95}); });
  check_refused("more than the limit",
                [&] { fit.predict({point, 2}, {.covariates = one, .n_resamples = SIZE_MAX}); });
  check_refused("one for each of the 1",
                [&] { fit.predict({point, 2}, {.covariates = one}).exceedance(point); });
  check_refused("does not come from predict", [] { rc::Prediction().exceedance(1); });
  check_refused("the order is xmin", [] { rc::Block::rectangle(0, 1, 0, 1); });
  check_refused("crosses itself near (0.5, 0.5)",
                [] { rc::Block::polygon({Numbers{0, 0, 1, 1, 1, 0, 0, 1}, 2}); });
  check_refused("fewer than 3", [] { rc::Block::polygon({}); });
  check_refused("weight cannot be negative", [&] {
    fit.predict(rc::Block::rectangle(0, 0, 1, 1, {.weight = std::minus{}}), {.covariates = one});
  });
}

TEST_CASE("a bootstrap") {
  const Numbers x = normals(30, 0);
  check_refused("at least 4 rows", [] { rc::block_bootstrap({}, mean_of); });
  check_refused("longer than the series",
                [&] { rc::block_bootstrap(x, mean_of, {.scheme = {.length = 31}}); });
  check_refused("whole number",
                [&] { rc::block_bootstrap(x, mean_of, {.scheme = {.length = 2.5}}); });
  check_refused("at least 1, not nan",
                [&] { rc::block_bootstrap(x, mean_of, {.scheme = {.length = NAN}}); });
  check_refused("add up to", [&] { rc::block_bootstrap(x, mean_of, {.lengths = {SIZE_MAX, 31}}); });
  check_refused("n_resamples must lie",
                [&] { rc::block_bootstrap(x, mean_of, {.n_resamples = SIZE_MAX}); });
  check_refused("on the data themselves",
                [&] { rc::block_bootstrap(x, [](rc::Table) { return NAN; }); });
  check_refused("returned no number",
                [&] { rc::block_bootstrap(x, [](rc::Table) { return Numbers(); }); });
  check_refused("always return as many", [&] {
    rc::block_bootstrap(x, [&](rc::Table own) { return Numbers(own[0] == x[0] ? 2 : 3); });
  });
  check_refused("must take a Table", [&] { rc::block_bootstrap({x, 2}, mean_of); });
  check_refused("must be one column", [&] { rc::block_length({x, 2}); });
  check_refused("needs its width", [&] { rc::tile_bootstrap(x, mean_of); });
  check_refused("larger than the region",
                [&] { rc::tile_bootstrap({x, 5}, mean_of, {.scheme = {.size = {7}}}); });
  check_refused("must be positive",
                [&] { rc::tile_bootstrap({x, 5}, mean_of, {.scheme = {.size = {2, 0}}}); });
  check_refused("at one place", [&] { rc::tile_bootstrap(Numbers(30), x, mean_of); });
}

TEST_CASE("a variogram") {
  const Field field(20);
  const auto with = [&](const rc::VariogramOptions& options) {
    return rc::variogram(field.sites(), field.values, options);
  };
  check_refused("no pair of sites falls", [&] { with({.edges = {5, 6}}); });
  check_refused("but not both", [&] { with({.edges = {0, 1}, .bins = 3}); });
  check_refused("a dip needs three", [&] { with({.dip = 90}); });
  check_refused("too few for 3 parameters", [&] { with({.bins = 1}).fit(); });
  check_refused("has no scale yet", [] { rc::exponential().scale(); });
}
