// The Matern correlation 2^(1 - nu) x^nu K_nu(x) / Gamma(nu), to about 1e-13, as the Gaussian
// mixture
//   integral of exp(nu u - e^u) / Gamma(nu) * exp(-x^2 e^-u / 4) du,
// on which the trapezoidal rule converges geometrically. For many distances it is tabulated in
// log x. std::cyl_bessel_k is a hundred times slower than the table, and libc++ lacks it.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "covariance/family.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"
#include "resampcore/covariance.hpp"

namespace resampcore {
namespace core {
namespace {

class Matern {
 public:
  Matern(double smoothness, bool tabulated);
  // A search comes back to the smoothnesses it has just tried, so each thread keeps the last few.
  static std::shared_ptr<const Matern> recent(double smoothness, Index evaluations);
  void evaluate(const double* distance, Index count, double rate, double* out) const;

 private:
  double integrate(double x) const;

  double log_cutoff_;
  Vector weights_, rates_;  // of the Gaussians, the widest first
  Matrix pieces_;           // a column of polynomial coefficients for each piece of log x
};

constexpr int kTerms = 12;
// In log x the pieces are one wide up to kLogFine, and then narrower.
constexpr double kLogFirst = -12, kLogFine = -3, kFinePieces = 4;
constexpr double kLogNegligible = -38;
constexpr Index kChunk = 256, kEntriesOfTable = Index{36} * kTerms;

using Square = Eigen::Matrix<double, kTerms, kTerms>;

double position_of(double log_x) {
  return log_x - kLogFirst + (kFinePieces - 1) * std::max(log_x - kLogFine, 0.);
}

double log_at(double position) {
  return std::min(kLogFirst + position,
                  kLogFine + (position - position_of(kLogFine)) / kFinePieces);
}

double chebyshev_angle(int point) { return std::numbers::pi * (point + 0.5) / kTerms; }

// Two steps from values at the Chebyshev points to powers of t. As one matrix they would lose
// digits.
struct Interpolation {
  Square to_chebyshev, to_powers = Square::Zero();
  Interpolation() {
    for (int k = 0; k < kTerms; ++k) {
      for (int j = 0; j < kTerms; ++j) {
        to_chebyshev(k, j) = (k > 0 ? 2. : 1.) / kTerms * std::cos(k * chebyshev_angle(j));
      }
    }
    to_powers(0, 0) = to_powers(1, 1) = 1;
    for (int k = 2; k < kTerms; ++k) {
      to_powers.col(k) = -to_powers.col(k - 2);
      to_powers.col(k).tail(kTerms - 1) += 2 * to_powers.col(k - 1).head(kTerms - 1);
    }
  }
};

std::shared_ptr<const Matern> Matern::recent(double smoothness, Index evaluations) {
  using Key = std::pair<double, bool>;
  thread_local std::array<std::pair<Key, std::shared_ptr<const Matern>>, 4> kept;
  const Key key{smoothness, evaluations >= kEntriesOfTable};
  auto found = std::ranges::find_if(kept, [&](const auto& entry) { return entry.first == key; });
  if (found == kept.end()) *--found = {key, std::make_shared<const Matern>(key.first, key.second)};
  std::rotate(kept.begin(), found, found + 1);
  return kept[0].second;
}

Matern::Matern(double smoothness, bool tabulated) : log_cutoff_(std::log(45 + 2 * smoothness)) {
  const double step = std::min(0.25, 0.6 / std::sqrt(smoothness + 3));
  const double top = std::log(45 + 2.5 * smoothness);
  const double bottom = std::max(std::min(kLogNegligible / smoothness, -1.), -120.);
  const Index count = static_cast<Index>((top - bottom) / step) + 1;
  const double log_step = std::log(step / std::tgamma(smoothness));
  const Eigen::ArrayXd u = Eigen::ArrayXd::NullaryExpr(
      count, [&](Index i) { return top - step * static_cast<double>(i); });
  weights_ = (smoothness * u - u.exp() + log_step).exp();
  rates_ = (-u).exp() / 4;

  const Index pieces = static_cast<Index>(position_of(log_cutoff_)) + 1;
  if (!tabulated) return;
  static const Interpolation interpolation;
  pieces_.resize(kTerms, pieces);
  for (Index piece = 0; piece < pieces; ++piece) {
    Eigen::Matrix<double, kTerms, 1> values;
    for (int j = 0; j < kTerms; ++j) {
      const double position = static_cast<double>(piece) + (1 + std::cos(chebyshev_angle(j))) / 2;
      values[j] = integrate(std::exp(log_at(position)));
    }
    values = interpolation.to_chebyshev.lazyProduct(values).eval();
    pieces_.col(piece) = interpolation.to_powers.lazyProduct(values);
  }
}

double Matern::integrate(double x) const {
  if (x == 0) return 1;
  const double square = x * x;
  const Index count =
      std::upper_bound(rates_.begin(), rates_.end(), -kLogNegligible / square) - rates_.begin();
  double total = 0;
  Eigen::Matrix<double, kChunk, 1> gaussians;
  for (Index first = 0; first < count; first += kChunk) {
    const Index size = std::min(kChunk, count - first);
    kernels().exponential(&rates_[first], size, square, gaussians.data());
    total += gaussians.head(size).dot(weights_.segment(first, size));
  }
  return std::min(total, 1.);
}

void Matern::evaluate(const double* distance, Index count, double rate, double* out) const {
  std::array<double, kChunk> logs;
  for (Index first = 0; first < count; first += kChunk) {
    const Index size = std::min(kChunk, count - first);
    for (Index i = 0; i < size; ++i)
      logs[i] = std::clamp(distance[first + i] * rate, 1e-300, 1e300);
    kernels().log(logs.data(), size, logs.data());
    for (Index i = 0; i < size; ++i) {
      double& result = out[first + i];
      if (!(logs[i] < log_cutoff_)) {
        result = 0;
      } else if (logs[i] < kLogFirst || pieces_.size() == 0) {
        result = integrate(distance[first + i] * rate);
      } else {
        const double position = position_of(logs[i]);
        const Index piece = static_cast<Index>(position);
        const double t = 2 * (position - static_cast<double>(piece)) - 1, t_squared = t * t;
        const double* c = &pieces_(0, piece);
        double even = 0, odd = 0;  // two short chains instead of one long one
        for (int k = kTerms - 2; k >= 0; k -= 2) {
          even = even * t_squared + c[k];
          odd = odd * t_squared + c[k + 1];
        }
        result = even + t * odd;
      }
    }
  }
}

FamilyTraits traits(GivenShapes shapes) {
  const std::optional<double> smoothness = shapes[0];
  if (!smoothness) return kTraitsOfAnyShape;
  const double order = 2 * *smoothness;
  return {2 + 3 * std::sqrt(*smoothness), std::min(order, 2.), order,
          kRoughStep / std::clamp(std::cbrt(order), 1., 2.4)};
}

Profile profile(Column shapes, Index evaluations) {
  const double smoothness = shapes[0];
  if (smoothness == 0.5) return kernels().exponential;
  if (smoothness == 1.5 || smoothness == 2.5) {
    const double square_term = smoothness == 2.5 ? 1. / 3 : 0;
    return [square_term](const double* distance, Index count, double rate, double* out) {
      kernels().half_integer_matern(distance, count, rate, square_term, out);
    };
  }
  return std::bind_front(&Matern::evaluate, Matern::recent(smoothness, evaluations));
}

}  // namespace

Family matern_family() {
  return {.name = "matern",
          .shapes = {{"smoothness", Shape::logarithmic, {0.05, 50}, {0.2, 8}}},
          .traits = traits,
          .profile = profile,
          .nodes_a_scale = [](Column shapes) { return 4 / std::min(1.0, 2 * shapes[0]); },
          .scale_on_ridge = [](Column shapes) { return 1 / (shapes[0] + 0.5); }};
}

}  // namespace core

Covariance matern(const MaternOptions& options) {
  return {{{Family::matern, options.partial_sill, options.scale, options.smoothness,
            options.anisotropy}},
          options.nugget};
}

}  // namespace resampcore
