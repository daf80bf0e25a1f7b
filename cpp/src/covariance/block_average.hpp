#pragma once

// Kernels averaged over areas and volumes.

#include "covariance/block_rules.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {

class BlockAverage {
 public:
  BlockAverage(const BlockRules& rules, const Kernel& kernel) : rules_(rules), kernel_(kernel) {}

  double with(const double* place) const;
  double with_itself() const;

 private:
  const BlockRules& rules_;
  const Kernel& kernel_;
};

// Boxes x sites, with a row of coordinates for each centre and each site.
Matrix box_covariances(const BoxRules& box, const Kernel& kernel, const Matrix& centres,
                       const Matrix& sites);

}  // namespace resampcore::core
