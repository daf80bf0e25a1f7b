#include "estimation/censoring/truncation.hpp"

#include "base/distributions.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {
namespace {

// Below it the distribution function is about to underflow, and its asymptotic series is exact.
constexpr double kFarTail = -30;
// A stand-in's variance is at most a million times its variable's. It then says nothing, and a
// larger one would cost the digits of its neighbours.
constexpr double kLeastLostShare = 1e-6;

}  // namespace

Truncation::Truncation(double mean, double deviation, double limit, double side)
    : mean_(mean), deviation_(deviation), side_(side), inside_(side * (mean - limit) / deviation) {
  if (inside_ > kFarTail) {
    hazard_ = normal_density(inside_) / normal_cdf(inside_);
    lost_share_ = hazard_ * (hazard_ + inside_);
    return;
  }
  // So far out, the excess over the hazard's asymptote would be lost to rounding.
  inside_ = std::max(inside_, -1e4);
  mean_ = limit + side * deviation * inside_;
  const double small = 1 / square(inside_);
  hazard_ = -inside_ * (1 + small * (1 - small * (2 - 10 * small)));
  lost_share_ = 1 - small * (1 - small * (6 - 50 * small));
}

double Truncation::log_probability() const {
  if (inside_ > kFarTail) return std::log(normal_cdf(inside_));
  return std::log(normal_density(0) / hazard_) - square(inside_) / 2;
}

double Truncation::beyond(double share) const {
  // Far in the tail the excess over the limit is exponential.
  const double probit = inside_ > -6 ? normal_quantile(share * normal_cdf(inside_))
                                     : inside_ + std::log(share) / hazard_;
  return mean_ - side_ * deviation_ * std::min(probit, inside_);
}

double Truncation::stand_in_variance() const {
  return variance() / std::max(lost_share_, kLeastLostShare);
}

// By expectation and maximisation.
IndependentFit::IndependentFit(Column values, Column sides, Column basis, double known_mean)
    : centres(values.size()), expected(values.begin(), values.end()) {
  constexpr int kMostRounds = 200;
  constexpr double kTolerance = 1e-4;
  const std::size_t count = values.size();
  double hidden_squares = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    const Numbers residuals =
        residuals_of(mapped(expected, [&](double y) { return y - known_mean; }), basis);
    const double previous = std::exchange(
        deviation, std::sqrt((dot(residuals, residuals) + hidden_squares) / real(count)));
    if (!(deviation > 0)) break;
    hidden_squares = 0;
    for (std::size_t i = 0; i < count; ++i) {
      centres[i] = expected[i] - residuals[i];
      if (sides[i] == 0) continue;
      const Truncation truncated = at(i, values[i], sides[i]);
      expected[i] = truncated.mean();
      hidden_squares += truncated.variance();
    }
    if (std::abs(deviation - previous) <= kTolerance * deviation) break;
  }
  log_likelihood = sum_of(count, [&](std::size_t i) {
    if (sides[i] != 0) return at(i, values[i], sides[i]).log_probability();
    return std::log(normal_density(0) / deviation) -
           square((values[i] - centres[i]) / deviation) / 2;
  });
}

}  // namespace resampcore::core
