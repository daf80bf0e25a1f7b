#include "kriging/survey.hpp"

#include <cmath>

#include "resampcore/errors.hpp"

namespace resampcore {
namespace {

Matrix checked_coordinates(const KrigingData& data) {
  const std::size_t n = data.values.size();
  if (n == 0 || data.dimension < 1 || data.dimension > 3 ||
      data.coordinates.size() != n * data.dimension || data.trend.size() % n != 0 ||
      data.trend.size() > n * n ||
      (!data.error_variance.empty() && data.error_variance.size() != n)) {
    throw InputError("the coordinates, values, trend and error variances differ in length");
  }
  return as_rows(data.coordinates, std::ssize(data.values), data.dimension);
}

}  // namespace

Survey::Survey(const KrigingData& data, const CovarianceSpec& covariance)
    : sites(checked_coordinates(data)),
      trend(as_rows(data.trend, size(), std::ssize(data.trend) / size())),
      values(as_rows(data.values, size(), 1)),
      known_mean(data.known_mean) {
  residuals = values.array() - known_mean;
  offset = trend.transpose() * residuals;
  residuals -= trend * offset;
  const bool variances_given = covariance.partial_sill && covariance.nugget;
  const double given = variances_given ? *covariance.partial_sill + *covariance.nugget : 0;
  unit = std::sqrt(given > 0 ? given : residuals.squaredNorm() / static_cast<double>(size()));
  if (!(unit > 0) || !std::isfinite(unit))
    throw InputError("the values do not vary about the trend");
  residuals /= unit;
  if (data.error_variance.empty()) return;
  const auto variances = as_rows(data.error_variance, size(), 1);
  if (variances.maxCoeff() > 0) error_variance = variances / (unit * unit);
}

CovarianceParameters Survey::to_standard(CovarianceParameters user) const {
  return with_variances_times(user, 1 / (unit * unit));
}

}  // namespace resampcore
