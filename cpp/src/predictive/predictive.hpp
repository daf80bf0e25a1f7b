#pragma once

// Each target's predictive distribution on the data's scale: the one that gave its interval.

#include "predictive/laws.hpp"
#include "transforms/scale.hpp"

namespace resampcore::core {

// The law and the scale must outlive it. Each function takes one argument for all targets, or one
// for each.
class Predictive {
 public:
  Predictive(const Law& law, const Scale& scale, const Level& level);

  std::size_t size() const;
  // The probability that each target is above its threshold.
  Numbers exceedance(Column thresholds) const;
  // The inverse of that: the number that each target stays below with the probability.
  Numbers quantile(Column probabilities) const;

 private:
  void check_size(const char* name, Column argument) const;
  // At the thresholds, and at the probits, whatever the limits of the scale.
  Numbers probits_at(const TabulatedLaw& law, Column thresholds) const;
  Numbers probits_at(const GaussianScaleLaw auto& law, Column thresholds) const;
  Numbers quantiles_at(const TabulatedLaw& law, Column probits) const;
  Numbers quantiles_at(const GaussianScaleLaw auto& law, Column probits) const;
  // Where a target without spread lies.
  double certain_value(double centre) const {
    return scale_.datum_near(scale_.to_data({centre})[0]);
  }

  const Law& law_;
  const Scale& scale_;
  Numbers knots_;  // the probits at which quantiles are tabulated
};

}  // namespace resampcore::core
