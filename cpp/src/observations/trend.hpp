#pragma once

// The mean of the field: its columns, and the orthonormal basis of them that the core works in.
// Square matrices are row-major.

#include <string>

#include "base/numbers.hpp"

namespace resampcore::core {

// Monomials of the centred coordinates, as those of projected ones would lose the curvature.
struct Polynomial {
  // Without any term for a negative degree.
  static Polynomial of(int degree, Table sites);

  // A row a point.
  Numbers at(Table points) const;
  // Turns its coefficients into those of the plain coordinates' monomials.
  Numbers expansion() const;

  std::vector<Indices> monomials;  // the axes that each one multiplies
  Numbers centre;
};

// (design - shift) * to_basis is orthonormal at the sites.
struct TrendBasis {
  // Throws if the columns are collinear. They are centred if the first is named "Intercept".
  static TrendBasis of(Table design, const std::vector<std::string>& names);

  // From the design's rows at any points.
  Numbers at(Table design) const;

  Numbers shift, to_basis;
  Numbers to_coefficients;  // from the basis's coefficients to the design's
};

// The least-squares fit of values to an orthonormal basis, which has a row for each.
struct LeastSquaresTrend {
  LeastSquaresTrend(Column values, Column basis);

  Numbers coefficients, residuals;
};

inline Numbers residuals_of(Column values, Column basis) {
  return LeastSquaresTrend(values, basis).residuals;
}

}  // namespace resampcore::core
