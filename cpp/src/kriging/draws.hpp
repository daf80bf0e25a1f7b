#pragma once

// Replicates of a fitted field: uncorrelated innovations, coloured by the fit's Cholesky factor.
// The semiparametric ones are those of De Oliveira and Kone, section 4.1.

#include "kriging/system.hpp"

namespace resampcore {

class Draws {
 public:
  Draws(const KrigingSystem& fitted, const BootstrapOptions& options, const Run& run);

  Index size() const { return samples_.cols(); }
  // Sites x replicates, with samples = L * innovations. The estimators and the prediction errors
  // do not depend on the trend's coefficients, so the samples have none.
  const Matrix& innovations() const { return innovations_; }
  const Matrix& samples() const { return samples_; }
  // More innovations of a replicate, independent of those at the sites.
  void fill_further(Index replicate, std::span<double> out) const;

 private:
  void fill_at_sites(Index replicate);

  RandomKey key_;
  std::vector<double> pool_;  // the centred, whitened residuals; empty for Gaussian draws
  Matrix innovations_, samples_;
};

}  // namespace resampcore
