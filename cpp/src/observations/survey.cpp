#include "observations/survey.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

Matrix checked_coordinates(const Observations& data) {
  const std::size_t n = data.values.size();
  if (n == 0 || data.points.rows() != n || data.trend.size() % n != 0 ||
      data.trend.size() > n * n ||
      (!data.error_variance.empty() && data.error_variance.size() != n) ||
      (!data.sides.empty() && data.sides.size() != n) ||
      data.approximation.has_value() == data.neighbours.empty()) {
    throw InputError("the coordinates, values, trend, error variances and neighbours do not match");
  }
  return as_rows(data.points, std::ssize(data.values), static_cast<Index>(data.points.columns()));
}

}  // namespace

Layout::Layout(const Observations& data)
    : neighbours(checked_neighbours(data.neighbours, std::ssize(data.values), 0)),
      sites(has_neighbours() ? Sites(checked_coordinates(data), data.domain, neighbours)
                             : Sites(checked_coordinates(data), data.domain)),
      trend(as_rows(data.trend, size(), static_cast<Index>(data.terms()))),
      variable(data.variable) {
  if (largest_size(data.error_variance) > 0)
    error_variance = as_rows(data.error_variance, size(), 1);
}

Layout::Layout(const Layout& whole, std::span<const int> some)
    : sites(whole.sites, some),
      trend(rows_at(whole.trend, some)),
      variable(whole.variable),
      chosen(some.begin(), some.end()) {
  if (whole.has_known_errors()) error_variance = rows_at(whole.error_variance, some);
}

std::vector<int> Layout::predicted_sites() const {
  std::vector<int> found;
  for (int site = 0; site < size(); ++site) {
    if (std::cmp_equal(variable_of(site), variable)) found.push_back(site);
  }
  return found;
}

std::vector<std::pair<Range, std::size_t>> Layout::runs_of_variables() const {
  std::vector<std::pair<Range, std::size_t>> runs;
  for (Index site = 0; site < size(); ++site) {
    if (runs.empty() || runs.back().second != variable_of(site))
      runs.push_back({{site, 0}, variable_of(site)});
    ++runs.back().first.count;
  }
  return runs;
}

Survey::Survey(const Observations& data, std::optional<double> given_variance)
    : Layout(data), values(as_rows(data.values, size(), 1)), known_mean(data.known_mean) {
  residuals = values.array() - known_mean;
  offset = trend.transpose() * residuals;
  residuals -= trend * offset;
  double variance = residuals.squaredNorm() / static_cast<double>(size());
  if (has_known_errors()) variance = discount_errors(variance);
  unit = std::sqrt(given_variance.value_or(variance));
  if (!(unit > 0) || !std::isfinite(unit)) {
    throw InputError("the values do not vary about the trend");
  }
  residuals /= unit;
  error_variance /= unit * unit;
}

Survey::Survey(const Survey& whole, std::span<const int> some)
    : Layout(whole, some),
      values(rows_at(whole.values, some)),
      offset(whole.offset),
      residuals(rows_at(whole.residuals, some)),
      known_mean(whole.known_mean),
      unit(whole.unit) {}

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

}  // namespace resampcore::core
