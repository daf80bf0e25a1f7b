#pragma once

#include "covariance/kernel.hpp"
#include "covariance/model.hpp"

namespace resampcore::core {

// A kernel averaged over a block.
class BlockAverage {
 public:
  BlockAverage(const BlockRules& rules, const Kernel& kernel) : rules_(rules), kernel_(kernel) {}

  double with(const double* place) const;
  double with_itself() const;

 private:
  double integrate(PlanarRule rule, const double* place) const;

  const BlockRules& rules_;
  const Kernel& kernel_;
};

}  // namespace resampcore::core
