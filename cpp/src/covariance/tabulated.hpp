#pragma once

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// Evaluates a CorrelationTable. The bits of x are its octave and its piece, so no log is needed.
class Tabulated {
 public:
  explicit Tabulated(std::shared_ptr<const CorrelationTable> table);
  void evaluate(const double* distance, Index count, double rate, double* out) const;

 private:
  double inside(double x) const;

  std::shared_ptr<const CorrelationTable> table_;
  std::vector<Index> first_piece_;  // of each octave
  double lowest_, highest_;
};

}  // namespace resampcore::core
