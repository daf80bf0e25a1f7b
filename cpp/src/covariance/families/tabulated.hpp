#pragma once

// A caller's own correlation function, which the core knows by its table.

#include "covariance/family.hpp"

namespace resampcore::core {

// A correlation function of x = distance / scale, as polynomials. Octave k, which starts at
// x = 2^(first_octave + k), is cut into 2^bits[k] equal pieces. Each has kTerms coefficients, the
// constant first, in a variable that runs from -1 to 1. Above the table the function is constant.
struct CorrelationTable {
  static constexpr int kTerms = 8;
  int first_octave = 0;
  std::vector<int> bits;
  std::vector<double> coefficients;
  double reach = 1;    // the x beyond which it is negligible
  double order = 1;    // near the origin, and below the table, 1 - correlation grows as x^order
  bool smooth = true;  // false if it has a kink away from the origin
};

Family tabulated_family(const std::shared_ptr<const CorrelationTable>& table);

}  // namespace resampcore::core
