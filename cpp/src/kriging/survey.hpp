#pragma once

#include "geometry/sites.hpp"
#include "kriging/gaussian.hpp"

namespace resampcore::core {

// The data in standard form: values = known_mean + trend * offset + unit * residuals, with the
// least-squares offset and residuals of about unit size. Everything below the public classes works
// in these units, so that the user's cannot matter.
struct Survey {
  Survey(const KrigingData& data, const CovarianceSpec& covariance);
  // Some of a survey's sites, in its standard form.
  Survey(const Survey& whole, std::span<const int> chosen);

  Index size() const { return sites.size(); }
  Index terms() const { return trend.cols(); }
  bool has_known_errors() const { return error_variance.size() > 0; }

  CovarianceParameters to_standard(CovarianceParameters user) const;

  NeighbourTable neighbours;  // empty on the dense path
  Sites sites;
  Matrix trend;
  Vector values, offset, residuals;
  Vector error_variance;  // empty if there is none
  double known_mean, unit = 1;

 private:
  double discount_errors(double variance);
};

// The sum of those that are given.
double given_partial_sill(const CovarianceSpec& covariance);

inline CovarianceParameters with_variances_times(CovarianceParameters parameters, double factor) {
  for (Structure& structure : parameters.structures) structure.partial_sill *= factor;
  parameters.nugget *= factor;
  return parameters;
}

}  // namespace resampcore::core
