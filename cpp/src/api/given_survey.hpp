#pragma once

// The part of a fit that does not depend on its model: the caller's rows, checked and arranged.

#include "api/design.hpp"
#include "estimation/arrange.hpp"
#include "resampcore/kriging.hpp"

namespace resampcore::core {

// A time t is the length speed * (t - origin) in the core's points.
struct Clock {
  double origin, speed;

  Numbers lengths(Column times) const {
    return mapped(times, [&](double time) { return speed * (time - origin); });
  }
};

// What a prediction needs of the survey.
struct FittedSites {
  Table coordinates;  // in space
  Design design;
  TrendBasis basis;
  std::optional<Clock> clock{};
  // For one of several variables: the labels of its targets, and the terms of the others' trends.
  Numbers labels{};
  Index terms_before = 0, terms_after = 0;

  Numbers basis_at(Table places, Table covariates) const;
};

// Of the public options. A known mean has no polynomial.
std::optional<Trend> polynomial_of(const std::variant<Trend, KnownMean>& trend);
double known_mean_of(const std::variant<Trend, KnownMean>& trend);
Ends bounds_of(double lower, double upper);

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
  FittedSites sites() const {
    return {places_of(points_, domain()), design_, arrangement_.trend, clock_};
  }
  const std::optional<Clock>& clock() const { return clock_; }

 private:
  Domain domain() const { return clock_ ? Domain::space_time : Domain::space; }

  Design design_;
  std::optional<Clock> clock_;
  Numbers errors_, sides_;
  Rows rows_;
  Arrangement arrangement_;
  Table points_, kept_values_, kept_errors_, kept_sides_, basis_;
};

}  // namespace resampcore::core
