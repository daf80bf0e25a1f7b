#include "api/trend.hpp"

#include "api/call.hpp"

namespace resampcore::core {
namespace {

std::vector<Indices> monomials_of(std::optional<Trend> polynomial, std::size_t axes) {
  if (!polynomial) return {};
  std::vector<Indices> monomials(1);
  for (std::size_t a = 0; a < axes && polynomial != Trend::constant; ++a) monomials.push_back({a});
  for (std::size_t a = 0; a < axes && polynomial == Trend::quadratic; ++a) {
    for (std::size_t b = a; b < axes; ++b) monomials.push_back({a, b});
  }
  return monomials;
}

}  // namespace

std::size_t TrendBasis::count_terms(std::optional<Trend> polynomial, Table sites,
                                    Table covariates) {
  return monomials_of(polynomial, sites.columns()).size() +
         (covariates.empty() ? 0 : covariates.columns());
}

TrendBasis::TrendBasis(std::optional<Trend> polynomial, Table sites, Table covariates)
    : monomials_(monomials_of(polynomial, sites.columns())),
      centre_(tabulate(sites.columns(), [&](std::size_t k) { return mean(column_of(sites, k)); })),
      shift_(count_terms(polynomial, sites, covariates)),
      triangle_(terms() * terms()) {
  require(polynomial || covariates.empty(), "a known mean takes no covariates");
  const Numbers plain = design(sites, covariates);
  std::vector<Numbers> basis;
  for (std::size_t k = 0; k < terms(); ++k) {
    Numbers column = column_of({plain, terms()}, k);
    const double size = std::sqrt(dot(column, column));
    if (k > 0) {
      shift_[k] = mean(column);
      column = centred(column);
    }
    const double spread = std::sqrt(dot(column, column));
    // Gram and Schmidt's process. The second pass removes the rounding error of the first.
    for (std::size_t step = 0; step < 2 * k; ++step) {
      const Numbers& earlier = basis[step % k];
      const double share = dot(earlier, column);
      triangle_[step % k * terms() + k] += share;
      for (std::size_t i = 0; i < column.size(); ++i) column[i] -= share * earlier[i];
    }
    const double rest = triangle_[k * terms() + k] = std::sqrt(dot(column, column));
    const bool is_covariate = k >= monomials_.size();
    require(spread > 1e-13 * size && rest > 1e-9 * spread,
            "the trend's columns are collinear: at these sites ",
            is_covariate ? "covariate " : "term ", is_covariate ? k - monomials_.size() : k,
            " is a combination of earlier ones; leave it out, or use a simpler trend");
    basis.push_back(mapped(column, [&](double entry) { return entry / rest; }));
  }
}

Numbers TrendBasis::design(Table points, Table given) const {
  if (covariates() == 0) {
    require(given.empty(), "covariates were given, but the fitted trend does not use any");
  } else if (!points.empty()) {
    require(given.columns() == covariates() && !given.empty(), "the trend needs ", covariates(),
            " column(s) of covariates at the targets");
    require_rows("covariates", given, points.rows(), "the table of points");
    require_finite("covariates", given);
  }
  return tabulate(points.rows() * terms(), [&](std::size_t entry) {
    const std::size_t i = entry / terms(), k = entry % terms();
    if (k >= monomials_.size()) return given(i, k - monomials_.size()) - shift_[k];
    double product = 1;
    for (const std::size_t axis : monomials_[k]) product *= points(i, axis) - centre_[axis];
    return product - shift_[k];
  });
}

Numbers TrendBasis::at(Table points, Table covariates) const {
  Numbers rows = design(points, covariates);
  for (std::size_t first = 0; first < rows.size(); first += terms()) {
    for (std::size_t k = 0; k < terms(); ++k) {
      for (std::size_t j = 0; j < k; ++j)
        rows[first + k] -= rows[first + j] * triangle_[j * terms() + k];
      rows[first + k] /= triangle_[k * terms() + k];
    }
  }
  return rows;
}

Numbers TrendBasis::user_coefficients(Numbers coefficients) const {
  for (std::size_t k = terms(); k-- > 0;) {
    for (std::size_t j = k + 1; j < terms(); ++j) {
      coefficients[k] -= triangle_[k * terms() + j] * coefficients[j];
    }
    coefficients[k] /= triangle_[k * terms() + k];
  }
  Numbers out = coefficients;
  for (std::size_t k = 1; k < terms(); ++k) {
    out[0] -= shift_[k] * coefficients[k];
    if (k >= monomials_.size()) continue;
    // Multiplies out (x - a) or (x - a) (y - b).
    const Indices& axes = monomials_[k];
    out[0] += coefficients[k] * product_of(mapped(rows_of(centre_, axes), std::negate{}));
    for (std::size_t side = 0; side < 2 && axes.size() == 2; ++side) {
      out[1 + axes[side]] -= coefficients[k] * centre_[axes[1 - side]];
    }
  }
  return out;
}

}  // namespace resampcore::core
