#pragma once

// Where the stations of a record have no reading: in its gaps, and a few steps after its end.

#include "base/numbers.hpp"

namespace resampcore::core {

class RecordGaps {
 public:
  // The last column has the times.
  explicit RecordGaps(Table points);
  bool empty() const { return stretches_.empty(); }

  struct Gap {
    std::size_t reading;  // the last one before it at its station
    double wait;          // since then
  };
  // The one that two numbers from [0, 1) choose. By `kind`, each stretch without readings has the
  // same chance (0), or each missing reading (1), or each station's future (2).
  Gap chosen(int kind, double which, double within) const;

 private:
  struct Stretch {
    std::size_t reading;
    double missing;
  };
  std::vector<Stretch> stretches_, futures_;  // the first include the second
  Numbers missing_so_far_;
  double step_ = 0;
};

}  // namespace resampcore::core
