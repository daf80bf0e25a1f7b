#include "base/distributions.hpp"

#include <algorithm>
#include <numbers>
#include <unsupported/Eigen/SpecialFunctions>

#include "base/numbers.hpp"

namespace resampcore::core {

// Abramowitz and Stegun's 26.2.23, good to 5e-4, then two steps of Halley's method.
double normal_quantile(double probability) {
  const double tail = std::min(probability, 1 - probability);
  if (tail == 0 || probability == 0.5) return tail == 0 ? (probability - 0.5) * kInfinity : 0;
  const double t = std::sqrt(-2 * std::log(tail));
  double x = t - (2.515517 + t * (0.802853 + t * 0.010328)) /
                     (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  for (int step = 0; step < 2; ++step) {
    const double newton = (normal_cdf(-x) - tail) / normal_density(x);
    x += newton / (1 - x * newton / 2);
  }
  return probability < 0.5 ? -x : x;
}

double student_tail(double x, double freedom) {
  const double beyond = Eigen::numext::betainc(freedom / 2, 0.5, freedom / (freedom + x * x)) / 2;
  return x < 0 ? 1 - beyond : beyond;
}

// The log of the tail is concave in that of x, so Newton's method needs no bracket.
double student_critical(double tail, double freedom) {
  if (tail > 0.5) return -student_critical(1 - tail, freedom);
  const double log_peak = Eigen::numext::lgamma((freedom + 1) / 2) -
                          Eigen::numext::lgamma(freedom / 2) -
                          std::log(freedom * std::numbers::pi) / 2;
  if (tail > 0.4999) return (0.5 - tail) / std::exp(log_peak);
  double x = -normal_quantile(tail);
  for (int step = 0; step < 50; ++step) {
    const double found = student_tail(x, freedom);
    const double density = std::exp(log_peak - (freedom + 1) / 2 * std::log1p(x * x / freedom));
    const double change = std::log(found / tail) * found / (x * density);
    x *= std::exp(change);
    if (std::abs(change) < 1e-8) break;
  }
  return x;
}

double chi_square_critical(double tail, double freedom) {
  double low = -200, high = std::log(100 * (freedom + 10));
  for (int step = 0; step < 60; ++step) {
    const double middle = (low + high) / 2;
    (Eigen::numext::igammac(freedom / 2, std::exp(middle) / 2) > tail ? low : high) = middle;
  }
  return std::exp(low);
}

double fisher_tail(double x, double numerator_freedom, double denominator_freedom) {
  return Eigen::numext::betainc(
      denominator_freedom / 2, numerator_freedom / 2,
      denominator_freedom / (denominator_freedom + numerator_freedom * x));
}

}  // namespace resampcore::core
