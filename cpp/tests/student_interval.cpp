// The core without Python or an outside BLAS: on independent values with an unknown mean and
// variance, the calibrated interval must be Student's.

#include <cmath>
#include <cstdio>
#include <vector>

#include "kriging/gaussian.hpp"

int main() {
  using namespace resampcore::core;
  const std::vector<double> sites{0, 1, 2, 3, 4, 5, 6, 7, 8}, values{1, 2, 3, 4, 5, 6, 7, 8, 9};
  const std::vector<double> trend(9, 1. / 3), target{20}, target_trend{1. / 3};
  const KrigingData data{1, sites, values, trend, {}};
  KrigingModel model;
  model.covariance.structures[0].partial_sill = 0;
  model.covariance.structures[0].scale = 1;
  const Run run({.workers = 2});

  const KrigingFit fit(data, model, estimate_covariance(data, model, run).parameters, run);
  const KrigingBootstrap bootstrap(fit, {.n_resamples = 100'000}, run);
  const CalibratedPrediction result = bootstrap.predict({1, target, target_trend}, {}, run);

  const double multiple = result.margin[0] / std::sqrt(7.5 * (1 + 1. / 9));
  std::printf("value %.9f, multiple %.4f\n", result.plugin.value[0], multiple);
  // Student's 0.975 quantile on 8 degrees of freedom; the Monte Carlo error is about 0.003.
  return std::abs(result.plugin.value[0] - 5) < 1e-9 && std::abs(multiple - 2.306) < 0.015 ? 0 : 1;
}
