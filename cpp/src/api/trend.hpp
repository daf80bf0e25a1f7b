#pragma once

#include <optional>

#include "base/numbers.hpp"

namespace resampcore::core {

// A polynomial and covariates, in a basis that is orthonormal at the sites. The coordinates are
// centred first, as projected ones would lose the curvature.
class TrendBasis {
 public:
  // A known mean has no polynomial.
  TrendBasis(std::optional<Trend> polynomial, Table sites, Table covariates);

  static std::size_t count_terms(std::optional<Trend> polynomial, Table sites, Table covariates);
  std::size_t terms() const { return shift_.size(); }
  std::size_t covariates() const { return terms() - monomials_.size(); }
  Numbers at(Table points, Table covariates) const;
  // Those of the plain coordinates and covariates, from the basis's.
  Numbers user_coefficients(Numbers coefficients) const;

 private:
  Numbers design(Table points, Table given) const;

  std::vector<Indices> monomials_;  // the axes that each one multiplies
  Numbers centre_, shift_;
  Numbers triangle_;  // the shifted design is the basis times this
};

}  // namespace resampcore::core
