#pragma once

// The trend of the public options: a polynomial and covariates.

#include <optional>

#include "observations/trend.hpp"

namespace resampcore::core {

class Design {
 public:
  // A known mean has no polynomial.
  Design(std::optional<Trend> polynomial, Table sites, Table covariates);

  const std::vector<std::string>& names() const { return names_; }
  // Empty without any column.
  Table at(Table points, Table covariates) const;
  // Those of the plain coordinates and the covariates, from those of an orthonormal basis.
  Numbers user_coefficients(const TrendBasis& basis, Column coefficients) const;

 private:
  Polynomial polynomial_;
  std::vector<std::string> names_;
};

}  // namespace resampcore::core
