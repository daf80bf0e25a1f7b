#include "ensemble/tails.hpp"

#include "base/distributions.hpp"
#include "predictive/laws.hpp"

namespace resampcore::core {
namespace {

constexpr std::array<double, 7> kFreedoms{3, 4, 6, 10, 20, 40, 100};
constexpr int kSteps = 50;
// Where most residuals are zero, as in constant stretches, the likelihood would take the scale to
// zero too. It stops at this share of their root mean square.
constexpr double kLeastScale = 0.05;

// The square of the scale, by expectation and maximisation.
double squared_scale(Column squares, double freedom) {
  double found = mean(squares);
  const double least = square(kLeastScale) * found;
  for (int step = 0; step < kSteps; ++step) {
    const double total = sum_of(squares.size(), [&](std::size_t i) {
      return squares[i] * (freedom + 1) / (freedom + squares[i] / found);
    });
    found = std::max(total / real(squares.size()), least);
  }
  return found;
}

double log_likelihood(Column squares, double freedom, double variance) {
  const double peak =
      std::tgamma((freedom + 1) / 2) / std::tgamma(freedom / 2) / std::sqrt(freedom * variance);
  return sum_of(squares.size(), [&](std::size_t i) {
    return std::log(peak) - (freedom + 1) / 2 * std::log1p(squares[i] / (freedom * variance));
  });
}

}  // namespace

Numbers student_quantiles(double freedom) {
  // Beyond it the quantiles hardly change, and the incomplete beta function loses digits.
  constexpr double kMostFreedom = 1000;
  return mapped(kTableProbits, [&](double probit) {
    return std::copysign(
        student_critical(normal_cdf(-std::abs(probit)), std::min(freedom, kMostFreedom)), probit);
  });
}

Tails fit_tails(Column residuals) {
  static const auto standard = [] {
    std::vector<Numbers> all;
    std::ranges::transform(kFreedoms, std::back_inserter(all), student_quantiles);
    return all;
  }();
  const Numbers squares = mapped(residuals, square);
  const Numbers variances =
      mapped(kFreedoms, [&](double freedom) { return squared_scale(squares, freedom); });
  const Numbers weights = probabilities_from_logs(tabulate(kFreedoms.size(), [&](std::size_t k) {
    return log_likelihood(squares, kFreedoms[k], variances[k]);
  }));
  Tails out{Numbers(kTableProbits.size()),
            1 / dot(weights, mapped(kFreedoms, [](double f) { return 1 / f; }))};
  for (std::size_t k = 0; k < weights.size(); ++k) {
    for (std::size_t j = 0; j < out.quantiles.size(); ++j) {
      out.quantiles[j] += weights[k] * std::sqrt(variances[k]) * standard[k][j];
    }
  }
  return out;
}

}  // namespace resampcore::core
