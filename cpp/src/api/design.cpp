#include "api/design.hpp"

#include "api/call.hpp"

namespace resampcore::core {
namespace {

int degree_of(std::optional<Trend> polynomial) {
  if (!polynomial) return -1;
  return polynomial == Trend::constant ? 0 : polynomial == Trend::linear ? 1 : 2;
}

// The leading part of `vector`, times a square matrix.
Numbers times(Column matrix, std::size_t size, Column vector) {
  Numbers out(vector.begin(), vector.end());
  for (std::size_t k = 0; k < size; ++k)
    out[k] = dot(matrix.subspan(k * size, size), vector.first(size));
  return out;
}

}  // namespace

Design::Design(std::optional<Trend> polynomial, Table sites, Table covariates)
    : polynomial_(Polynomial::of(degree_of(polynomial), sites)) {
  require(polynomial || covariates.empty(), "a known mean takes no covariates");
  for (std::size_t k = 0; k < polynomial_.monomials.size(); ++k)
    names_.push_back(k == 0 ? "Intercept" : text("term ", k));
  for (std::size_t k = 0; !covariates.empty() && k < covariates.columns(); ++k)
    names_.push_back(text("covariate ", k));
}

Table Design::at(Table points, Table covariates) const {
  const std::size_t terms = names_.size(), monomials = polynomial_.monomials.size();
  if (terms == monomials) {
    require(covariates.empty(), "covariates were given, but the fitted trend does not use any");
  } else if (!points.empty()) {
    require(covariates.columns() == terms - monomials && !covariates.empty(), "the trend needs ",
            terms - monomials, " column(s) of covariates at the targets");
    require_rows("covariates", covariates, points.rows(), "the table of points");
    require_finite("covariates", covariates);
  }
  if (terms == 0) return {};
  const Numbers powers = polynomial_.at(points);
  return {tabulate(points.rows() * terms,
                   [&](std::size_t entry) {
                     const std::size_t i = entry / terms, k = entry % terms;
                     return k < monomials ? powers[i * monomials + k]
                                          : covariates(i, k - monomials);
                   }),
          terms};
}

Numbers Design::user_coefficients(const TrendBasis& basis, Column coefficients) const {
  return times(polynomial_.expansion(), polynomial_.monomials.size(),
               times(basis.to_coefficients, names_.size(), coefficients));
}

}  // namespace resampcore::core
