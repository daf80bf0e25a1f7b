#pragma once

// The part of a fit that does not depend on its model: the caller's rows, checked and arranged.

#include "api/design.hpp"
#include "estimation/arrange.hpp"
#include "resampcore/kriging.hpp"

namespace resampcore::core {

// What a prediction needs of the survey.
struct FittedSites {
  Table coordinates;
  Design design;
  TrendBasis basis;

  Numbers basis_at(Table points, Table covariates) const {
    return basis.at(design.at(points, covariates));
  }
};

// It views the caller's tables, which must outlive it.
class GivenSurvey {
 public:
  // Throws if they are unsound. A known mean has no polynomial.
  GivenSurvey(Table coords, Table values, std::optional<Trend> polynomial,
              const FitOptions& options, std::optional<int> neighbors);

  const Rows& rows() const { return rows_; }
  const std::vector<std::string>& terms() const { return design_.names(); }
  // A view of the rows that are kept, which this object then holds.
  Observations arranged(Arrangement arrangement, double known_mean = 0);
  FittedSites sites() const { return {points_, design_, arrangement_.trend}; }

 private:
  Design design_;
  Numbers errors_, sides_;
  Rows rows_;
  Arrangement arrangement_;
  Table points_, kept_values_, kept_errors_, kept_sides_, basis_;
};

}  // namespace resampcore::core
