// Prints what the options of the C++ library give on the Meuse survey, for test_cpp.py.

#include <numeric>
#include <resampcore/resampcore.hpp>

#include "../../cpp/examples/io.hpp"

namespace rc = resampcore;
using Numbers = std::vector<double>;

namespace {

void show(const std::string& name, const rc::Intervals& interval, const Numbers& error) {
  Numbers all = interval.low;
  for (const Numbers& more : {interval.high, error})
    all.insert(all.end(), more.begin(), more.end());
  ::show(name, all);
}

void show(const std::string& name, const rc::Prediction& found) {
  show(name, found.interval, found.standard_error);
  ::show(name + " value", found.value);
  ::show(name + " exceedance", found.exceedance(500));
  ::show(name + " quantile", found.quantile(0.3));
}

void show(const std::string& name, const rc::BootstrapResult& found) {
  show(name, found.confidence_interval, found.standard_error);
}

double mean_square(rc::Table x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0) / static_cast<double>(x.size());
}

void kriging(rc::Table sites, const Numbers& zinc, const Numbers& distance) {
  const Numbers points{179500, 331000, 180500, 332500}, at_targets{0.3, 0.1};
  const Numbers outline{179000, 330000, 180000, 330200, 179500, 331000};
  const std::vector blocks{
      rc::Block::polygon({outline, 2}, {.weight = [](double x, double) { return x - 178000; }}),
      rc::Block::rectangle(180000, 331500, 180400, 332000)};

  const auto power = rc::Kriging{.covariance = rc::matern({.smoothness = 1.5}),
                                 .trend = rc::Trend::quadratic,
                                 .transform = rc::BoxCox{},
                                 .estimator = rc::Estimator::ml}
                         .fit(sites, zinc, {.covariates = distance});
  ::show("power",
         Numbers{std::get<rc::BoxCox>(power.transform).power.value(), power.log_likelihood});
  ::show("coefficients", power.coefficients);
  show("points", power.predict({points, 2}, {.covariates = at_targets,
                                             .confidence_level = 0.8,
                                             .correction = rc::Correction::additive,
                                             .n_resamples = 99,
                                             .rng = 1}));
  show("blocks", power.predict(blocks, {.covariates = at_targets,
                                        .bootstrap = rc::Draw::semiparametric,
                                        .n_resamples = 99,
                                        .rng = 1}));

  const auto near =
      rc::Kriging{.trend = rc::Trend::linear, .transform = rc::Log{}, .neighbors = 10}.fit(sites,
                                                                                           zinc);
  show("near", near.predict({points, 2}, {.n_resamples = 99, .rng = 1}));
  show("near blocks", near.predict(blocks, {.n_resamples = 99, .rng = 1}));

  const auto noisy =
      rc::Kriging{
          .covariance = rc::spherical({.anisotropy = rc::Anisotropy{.azimuth = 30, .ratio = 0.5}}),
          .trend = rc::KnownMean{470},
          .lower_bound = 0,
          .measurement_error = true}
          .fit(sites, zinc, {.error_variance = Numbers{100}});
  show("noisy", noisy.predict({points, 2}, {.alternative = rc::Alternative::less,
                                            .method = rc::KrigingMethod::studentized,
                                            .n_resamples = 99,
                                            .rng = 1ULL << 40}));
}

void resampling(rc::Table sites, const Numbers& zinc) {
  const auto weighted = [](rc::Table x, rc::Table weights) {
    return std::inner_product(x.begin(), x.end(), weights.begin(), 0.0) /
           static_cast<double>(x.size());
  };
  const auto moment = [](rc::Table values, rc::Table coords) {
    return mean_square(values) + mean_square(coords) / 1e5;
  };
  show("bca", rc::block_bootstrap(
                  zinc, mean_square,
                  {.scheme = {rc::BlockKind::stationary}, .method = rc::Method::bca, .rng = 2}));
  show("runs",
       rc::block_bootstrap(zinc, mean_square,
                           {.method = rc::Method::symmetric, .lengths = {55, 100}, .rng = 2}));
  show("tapered",
       rc::block_bootstrap(zinc, weighted, {.scheme = {rc::BlockKind::tapered}, .rng = 2}));
  show("image", rc::tile_bootstrap({std::span(zinc).first(150), 15}, mean_square,
                                   {.n_resamples = 199, .rng = 2}));
  show("sites", rc::tile_bootstrap(
                    sites, zinc, moment,
                    {.scheme = {.smoothing = rc::SeamSmoothing{}}, .n_resamples = 199, .rng = 2}));

  const auto variogram = rc::variogram(sites, zinc,
                                       {.estimator = rc::VariogramEstimator::median,
                                        .azimuth = 40,
                                        .bins = 6,
                                        .trend = rc::Trend::linear});
  const auto bands = variogram.bands({.scheme = {.size = {700}}, .simultaneous = true, .rng = 3});
  show("bands", bands.interval, bands.standard_error);
  ::show("fit", variogram.fit(rc::gaussian()).covariance.semivariance(400));
}

void ensemble(rc::Table sites, const Numbers& zinc, const Numbers& distance) {
  const Numbers points{179500, 331000, 180500, 332500}, covariate{0.3, 0.1};
  const auto plain = rc::AutoKriging{}.fit(sites, zinc);
  show("ensemble block", plain.predict(rc::Block::rectangle(180000, 331500, 180400, 332000)));
  ::show("ensemble scores", Numbers{plain.scores.crps, plain.scores.coverage80, plain.lower_bound});
  const rc::AutoKriging model{.upper_bound = 2000, .measurement_error = true, .neighbors = 12};
  const auto fit = model.fit(sites, zinc, {.covariates = distance, .error_variance = {400}});
  show("ensemble points",
       fit.predict({points, 2}, {.covariates = covariate, .confidence_level = 0.8}));
  const auto scores =
      rc::Kriging{.covariance = rc::exponential({.scale = 500}), .transform = rc::NormalScores{}}
          .fit(sites, zinc);
  ::show("normal scores", rc::transformed(scores.transform, Numbers{50, 400, 3000}));
}

}  // namespace

int main(int, char** argv) {
  const Numbers xy = read_csv(argv[1], {"x", "y"}), zinc = read_csv(argv[1], {"zinc"});
  kriging({xy, 2}, zinc, read_csv(argv[1], {"dist"}));
  ensemble({xy, 2}, zinc, read_csv(argv[1], {"dist"}));
  resampling({xy, 2}, zinc);
}
