#pragma once

// Whether a target's neighbours can estimate the trend there by themselves.

#include "observations/survey.hpp"

namespace resampcore::core {

// It judges by the target's leverage f' (X'X)^-1 f, with X the trend at the neighbours: the
// variance of their least-squares trend at the target, in units of one sample's variance.
class LocalTrend {
 public:
  explicit LocalTrend(const Layout& neighbours);

  // `trend` is the target's row f.
  bool determines(std::span<const double> trend) const;

 private:
  Matrix gram_factor_;
  bool has_full_rank_;
  double most_leverage_;
};

}  // namespace resampcore::core
