#pragma once

// The slopes between all pairs of a series' values at different times, of which Sen's is the
// median.

#include "base/numbers.hpp"

namespace resampcore::core {

class PairSlopes {
 public:
  // The times do not fall.
  PairSlopes(Column times, Column values);

  double count() const { return count_; }
  // How many are at most zero, and how many at least zero.
  Ends counts_beside_zero() const;
  // That of a rank, counted from one; infinite beyond the first and the last.
  double of_rank(double rank);
  double median() {
    return (of_rank(std::ceil(count_ / 2)) + of_rank(std::floor(count_ / 2) + 1)) / 2;
  }

 private:
  double count_at_most(double slope, double sign) const;

  Numbers times_, values_;
  Numbers slopes_;  // of a short series; a long one has too many, and counts them instead
  double count_ = 0;
};

}  // namespace resampcore::core
