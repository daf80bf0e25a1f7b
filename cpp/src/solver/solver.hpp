#pragma once

// A solver factors the covariance C = L L' of the samples. It needs their layout, but no values.
// Samples of a field are the rows of a matrix, with a column for each site. X is the trend.

#include <optional>

#include "covariance/kernel.hpp"
#include "observations/survey.hpp"

namespace resampcore::core {

// The share of the variance that every search adds to the diagonal. It keeps smooth covariances
// and repeated sites positive definite, well above the rounding error of a factorisation.
constexpr double kJitter = 1e-9;

// The part of the jitter that keeps the noise of a sample without error above zero.
inline double noise_jitter(const Layout& layout) { return layout.has_known_errors() ? kJitter : 0; }
inline double search_jitter(const Layout& layout, const CovarianceParameters& parameters) {
  return kJitter * parameters.partial_sill() + noise_jitter(layout);
}

// C is the kernel at the sites, plus the nugget, the jitter and the known errors on its diagonal.
struct SampleCovariance {
  const KernelFactory* kernels;
  CovarianceParameters parameters;
  double jitter = 0;

  std::unique_ptr<Kernel> kernel(Index evaluations) const {
    return kernels->covariance(parameters, evaluations);
  }
  std::unique_ptr<Kernel> correlation(Index evaluations) const {
    return kernels->correlation(parameters, evaluations);
  }
  double white_noise() const { return parameters.nugget + jitter; }
};

struct LogDeterminants {
  double of_covariance = 0;
  double of_gram = 0;  // G = X' C^-1 X
};

// The estimate of the trend's coefficients, whose covariance is the inverse of G = M M'.
struct TrendEstimate {
  Matrix gram_factor;  // M
  Vector coefficients;
};

// Generalised least squares of some samples z on the trend.
struct Regression {
  LogDeterminants log_determinants;
  double least_variance;  // of a site, given those before it
  Matrix gram_factor;     // M
  Matrix projections;     // M^-1 X' C^-1 z, a row a sample
  Vector squares;         // the generalised residual sum of squares of each

  TrendEstimate trend() const;  // of the first sample
};

// Turns rows of uncorrelated innovations into samples.
using Colouring = std::function<void(Matrix& samples)>;

// The layout must outlive it, and it must outlive its colouring.
class Solver {
 public:
  virtual ~Solver() = default;

  // Empty if C is not positive definite, or the sites cannot estimate the trend.
  virtual std::optional<Regression> regress(const Matrix& samples, const Run& run) const = 0;
  // Each row z' becomes (L^-1 z)'.
  virtual Matrix whiten(const Matrix& samples, const Run& run) const = 0;
  // The inverse of that.
  virtual Colouring colouring(const Run& run) const = 0;
};

// The one that the layout calls for. A dense one throws if C is not positive definite.
std::unique_ptr<Solver> solver_of(const Layout& layout, const SampleCovariance& covariance,
                                  const Run& run);
// By such a solver.
std::optional<Regression> regress(const Layout& layout, const SampleCovariance& covariance,
                                  const Matrix& samples, const Run& run);

[[noreturn]] void throw_not_positive_definite();

}  // namespace resampcore::core
