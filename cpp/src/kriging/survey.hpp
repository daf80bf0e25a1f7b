#pragma once

#include "geometry/sites.hpp"
#include "resampcore/kriging.hpp"

namespace resampcore {

// The data in standard form: values = known_mean + trend * offset + unit * residuals, with the
// least-squares offset and residuals of about unit size. Everything below the public classes works
// in these units, so that the user's cannot matter.
struct Survey {
  Survey(const KrigingData& data, const CovarianceSpec& covariance);

  Index size() const { return sites.size(); }
  Index terms() const { return trend.cols(); }
  bool has_known_errors() const { return error_variance.size() > 0; }

  CovarianceParameters to_standard(CovarianceParameters user) const;

  Sites sites;
  Matrix trend;
  Vector values, offset, residuals;
  Vector error_variance;  // empty if there is none
  double known_mean, unit = 1;

 private:
  double discount_errors(double variance);
};

inline CovarianceParameters with_variances_times(CovarianceParameters parameters, double factor) {
  parameters.partial_sill *= factor;
  parameters.nugget *= factor;
  return parameters;
}

}  // namespace resampcore
