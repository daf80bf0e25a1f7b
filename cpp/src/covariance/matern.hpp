#pragma once

#include <memory>

#include "linalg/dense.hpp"

namespace resampcore::core {

// The Matern correlation 2^(1 - nu) x^nu K_nu(x) / Gamma(nu), to about 1e-13, as the Gaussian
// mixture
//   integral of exp(nu u - e^u) / Gamma(nu) * exp(-x^2 e^-u / 4) du,
// on which the trapezoidal rule converges geometrically. For many distances it is tabulated in
// log x. std::cyl_bessel_k is a hundred times slower than the table, and libc++ lacks it.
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

}  // namespace resampcore::core
