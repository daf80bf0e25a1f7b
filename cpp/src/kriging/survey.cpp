#include "kriging/survey.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/factor.hpp"
#include "neighbours/conditionals.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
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

double given_partial_sill(const CovarianceSpec& covariance) {
  double total = 0;
  for (const StructureSpec& s : covariance.structures) total += s.partial_sill.value_or(0);
  return total;
}

Survey::Survey(const Survey& whole, std::span<const int> chosen)
    : sites(whole.sites, chosen),
      trend(rows_at(whole.trend, chosen)),
      values(rows_at(whole.values, chosen)),
      offset(whole.offset),
      residuals(rows_at(whole.residuals, chosen)),
      known_mean(whole.known_mean),
      unit(whole.unit) {
  if (whole.has_known_errors()) error_variance = rows_at(whole.error_variance, chosen);
}

Survey::Survey(const KrigingData& data, const CovarianceSpec& covariance)
    : neighbours(checked_neighbours(data.neighbours, std::ssize(data.values), 0)),
      sites(neighbours.size() > 0 ? Sites(checked_coordinates(data), neighbours)
                                  : Sites(checked_coordinates(data))),
      trend(as_rows(data.trend, size(), std::ssize(data.trend) / size())),
      values(as_rows(data.values, size(), 1)),
      known_mean(data.known_mean) {
  residuals = values.array() - known_mean;
  offset = trend.transpose() * residuals;
  residuals -= trend * offset;
  double variance = residuals.squaredNorm() / static_cast<double>(size());
  if (!data.error_variance.empty()) error_variance = as_rows(data.error_variance, size(), 1);
  if (has_known_errors() && error_variance.maxCoeff() == 0) error_variance.resize(0);
  if (has_known_errors()) variance = discount_errors(variance);

  const bool variances_given =
      covariance.nugget && std::ranges::all_of(covariance.structures, [](const StructureSpec& s) {
        return s.partial_sill.has_value();
      });
  unit =
      std::sqrt(variances_given ? given_partial_sill(covariance) + *covariance.nugget : variance);
  if (!(unit > 0) || !std::isfinite(unit))
    throw InputError("the values do not vary about the trend");
  residuals /= unit;
  error_variance /= unit * unit;
}

// Reweighted least squares, so that a sample known to be worthless sets neither offset nor unit.
double Survey::discount_errors(double variance) {
  // Without a floor it could sink to zero around a few exact samples.
  Vector sorted = error_variance;
  std::sort(sorted.begin(), sorted.end());
  const double floor = std::min(variance, sorted[size() / 2]);
  for (int pass = 0; pass < 12 && variance > 0; ++pass) {
    const Vector weights = variance / (variance + error_variance.array());
    const Matrix weighted = weights.asDiagonal() * trend;
    Matrix gram = product({weighted, true}, {trend});
    if (!cholesky(gram)) break;
    Vector shift = weighted.transpose() * residuals;
    forward_substitute(gram, shift);
    back_substitute(gram, shift);
    offset += shift;
    residuals -= trend * shift;
    variance = std::max(weights.dot(residuals.cwiseAbs2()) / weights.sum(), floor);
  }
  return variance;
}

CovarianceParameters Survey::to_standard(CovarianceParameters user) const {
  return with_variances_times(std::move(user), 1 / (unit * unit));
}

}  // namespace resampcore::core
