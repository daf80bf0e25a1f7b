// Weighted least squares on the mean squared increments G(h), Rister's (E.12):
//   minimise the sum of w(h) (G(h) - 2 variance (1 - r(h)) - 2 noise)^2.
// The variance and the noise are linear, so the search is over the length and the exponent alone.

#include "roughness/estimator.hpp"

#include <limits>
#include <numeric>

#include "base/numbers.hpp"
#include "kernels/kernels.hpp"
#include "optimize/newton.hpp"

namespace resampcore::core {
namespace {

constexpr double kShortest = 0.25, kLongestInLines = 10, kRoughest = 0.05, kSmoothest = 1;
constexpr double kExponentAxis = 4;  // so that both axes vary on a scale of one
constexpr std::size_t kParameters = 5;

double length_at(const Point& x) { return std::exp(x[0]); }
double exponent_at(const Point& x) { return x[1] / kExponentAxis; }

void correlations(std::span<const double> lags, const Point& x, Numbers& out) {
  out.resize(lags.size());
  kernels().stable(lags.data(), std::ssize(lags), 1 / length_at(x), 2 * exponent_at(x), out.data());
}

struct Levels {
  double variance = 0, noise = 0, misfit = 0;
};

class Criterion {
 public:
  Criterion(const RoughnessModel& model, std::span<const double> means)
      : model_(model), weights_(model.weights) {
    for (std::size_t k = 0; k < weights_.size(); ++k) {
      const double pairs = means[2 + 2 * k];
      if (!(pairs > 0)) weights_[k] = 0;
      halves_.push_back(pairs > 0 ? means[3 + 2 * k] / pairs / 2 : 0);
    }
  }

  Levels at(const Point& x) {
    correlations(model_.lags, x, rise_);
    double total = 0, r = 0, g = 0, rr = 0, rg = 0;
    for (std::size_t k = 0; k < rise_.size(); ++k) {
      const double rise = rise_[k] = 1 - rise_[k], weight = weights_[k];
      total += weight, r += weight * rise, g += weight * halves_[k];
      rr += weight * rise * rise, rg += weight * rise * halves_[k];
    }
    Levels levels;
    const double determinant = total * rr - r * r;
    if (model_.noise) {
      levels.noise = *model_.noise;
    } else if (determinant > 1e-12 * total * rr) {
      levels.noise = std::clamp((rr * g - r * rg) / determinant, 0.0, g / total);
    }
    levels.variance = rr > 0 ? std::max((rg - levels.noise * r) / rr, 0.0) : 0;
    for (std::size_t k = 0; k < rise_.size(); ++k) {
      const double residual = 2 * (halves_[k] - levels.variance * rise_[k] - levels.noise);
      levels.misfit += weights_[k] * residual * residual;
    }
    return levels;
  }

 private:
  const RoughnessModel& model_;
  Numbers weights_, halves_, rise_;
};

class Roughness : public SmoothStatistic {
 public:
  Roughness(RoughnessModel model, std::span<const double> sample_means)
      : model_(std::move(model)),
        all_lags_(model_.mean_shares.size()),
        lower_{std::log(kShortest), kExponentAxis * kRoughest},
        upper_{std::log(kLongestInLines * static_cast<double>(all_lags_.size())),
               kExponentAxis * kSmoothest} {
    std::iota(all_lags_.begin(), all_lags_.end(), 0.0);
    Criterion criterion(model_, sample_means);
    // The best length on a grid for each of several exponents, and then the best of their minima.
    Minimum best{lower_, std::numeric_limits<double>::infinity()};
    for (const double exponent : {0.2, 0.45, 0.7, 0.95}) {
      Minimum coarse{lower_, std::numeric_limits<double>::infinity()};
      for (Point x{lower_[0], kExponentAxis * exponent}; x[0] < upper_[0]; x[0] += 0.2) {
        if (const double misfit = criterion.at(x).misfit; misfit < coarse.value)
          coarse = {x, misfit};
      }
      if (const Minimum fine = polish(criterion, coarse.x); fine.value < best.value) best = fine;
    }
    start_ = best.x;
  }

  std::size_t features() const override { return 2 + 2 * model_.lags.size(); }
  std::size_t outputs() const override { return kParameters + model_.lags.size(); }

  void evaluate(std::span<const double> means, std::span<double> out) const override {
    Criterion criterion(model_, means);
    const Point x = polish(criterion, start_).x;
    const Levels levels = criterion.at(x);
    Numbers correlation;
    correlations(all_lags_, x, correlation);
    // Her f(L): the share of the variance that goes with a line's mean when that is subtracted.
    const double lost =
        kernels().dot(correlation.data(), model_.mean_shares.data(), std::ssize(correlation));
    const double naive = means[1] / means[0] - levels.noise * (1 - model_.mean_shares[0]);
    out[0] = std::max(naive, 0.0) / std::max(1 - lost, 1e-6);
    out[1] = length_at(x), out[2] = exponent_at(x), out[3] = levels.noise, out[4] = levels.variance;
    for (std::size_t k = 0; k < model_.lags.size(); ++k) {
      out[kParameters + k] = means[3 + 2 * k] / means[2 + 2 * k];
    }
  }

 private:
  Minimum polish(Criterion& criterion, const Point& start) const {
    const auto misfit = [&](const Point& x) { return criterion.at(x).misfit; };
    return minimize(misfit, start, lower_, upper_, 1e-5);
  }

  RoughnessModel model_;
  Numbers all_lags_;
  Point lower_, upper_, start_{};
};

}  // namespace

std::shared_ptr<SmoothStatistic> roughness_statistic(RoughnessModel model,
                                                     std::span<const double> sample_means) {
  if (model.lags.empty() || model.weights.size() != model.lags.size() ||
      model.mean_shares.empty() || sample_means.size() != 2 + 2 * model.lags.size()) {
    throw InputError("the roughness model's lags, weights and means do not match");
  }
  return std::make_shared<Roughness>(std::move(model), sample_means);
}

}  // namespace resampcore::core
