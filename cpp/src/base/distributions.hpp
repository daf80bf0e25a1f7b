#pragma once

#include <cmath>
#include <numbers>

namespace resampcore::core {

inline double normal_density(double x) {
  return std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}
inline double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }
double normal_quantile(double probability);

// Each tail is the probability above x, and each critical value is the x that has that tail.
double student_tail(double x, double freedom);
double student_critical(double tail, double freedom);
double chi_square_critical(double tail, double freedom);
double fisher_tail(double x, double numerator_freedom, double denominator_freedom);

}  // namespace resampcore::core
