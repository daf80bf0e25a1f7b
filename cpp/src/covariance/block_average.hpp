#pragma once

#include "covariance/correlation.hpp"
#include "covariance/model.hpp"

namespace resampcore::core {

// A correlation function averaged over a block.
class BlockAverage {
 public:
  BlockAverage(const BlockRules& rules, const Correlation& correlation)
      : rules_(rules), correlation_(correlation) {}

  double with(const double* place) const;
  double with_itself() const;

 private:
  double integrate(PlanarRule rule, const double* place) const;

  const BlockRules& rules_;
  const Correlation& correlation_;
};

}  // namespace resampcore::core
