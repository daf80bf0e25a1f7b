#pragma once

#include "geometry/kd_tree.hpp"

namespace resampcore::core {

// Real fields are rougher in some places than in others. The local spread at a place is a kernel
// mean of the sizes of the leave-one-out residuals around it, shrunk towards one.
class LocalSpread {
 public:
  // The sites' shares in that mean. What they leave goes to one.
  struct Shares {
    std::vector<int> sites;
    Numbers shares;

    double of(Column residual_sizes) const;
  };

  LocalSpread(Table sites, double vertical_ratio);
  // `without` is a site that does not count, if any.
  Shares around(Column place, int without = -1) const;

 private:
  Numbers stretched(Table points) const;

  double vertical_ratio_;
  KdTree tree_;
};

}  // namespace resampcore::core
