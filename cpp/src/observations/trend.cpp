#include "observations/trend.hpp"

#include <Eigen/Householder>

#include "base/notes.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

// R of the QR decomposition, with LAPACK's signs, on which seeded fields depend.
Matrix triangle_of(Matrix columns) {
  const Index n = columns.rows(), p = columns.cols();
  Vector workspace(p);
  for (Index k = 0; k < p; ++k) {
    double weight = 0, diagonal = 0;
    columns.col(k).tail(n - k).makeHouseholderInPlace(weight, diagonal);
    columns(k, k) = diagonal;
    columns.bottomRightCorner(n - k, p - k - 1)
        .applyHouseholderOnTheLeft(columns.col(k).tail(n - k - 1), weight, workspace.data());
  }
  return columns.topRows(p).triangularView<Eigen::Upper>();
}

[[noreturn]] void throw_collinear(const std::vector<std::string>& names, Index column) {
  std::vector<std::string> quoted;
  for (Index k = 0; k < column; ++k) quoted.push_back(text('\'', names[k], '\''));
  throw InputError(text("the trend's columns are collinear: at these sites '", names[column], "' ",
                        column > 0 ? "is a combination of " + listing(quoted) : "is zero",
                        "; leave it out, or use a simpler trend"));
}

Numbers row_major(const RowMajorMatrix& matrix) {
  return {matrix.data(), matrix.data() + matrix.size()};
}

}  // namespace

Polynomial Polynomial::of(int degree, Table sites) {
  Polynomial out{
      {}, tabulate(sites.columns(), [&](std::size_t k) { return mean(column_of(sites, k)); })};
  if (degree >= 0) out.monomials.emplace_back();
  for (std::size_t k = 0; k < out.monomials.size(); ++k) {
    const Indices lower = out.monomials[k];
    if (std::ssize(lower) == degree) break;
    for (std::size_t axis = lower.empty() ? 0 : lower.back(); axis < sites.columns(); ++axis) {
      out.monomials.emplace_back(lower).push_back(axis);
    }
  }
  return out;
}

Numbers Polynomial::at(Table points) const {
  Numbers out;
  out.reserve(points.rows() * monomials.size());
  for (std::size_t i = 0; i < points.rows(); ++i) {
    for (const Indices& axes : monomials) {
      double& entry = out.emplace_back(1);
      for (const std::size_t axis : axes) entry *= points(i, axis) - centre[axis];
    }
  }
  return out;
}

Numbers Polynomial::expansion() const {
  const std::size_t terms = monomials.size();
  Numbers out(terms * terms);
  for (std::size_t k = 0; k < terms; ++k) {
    // Each factor x - centre gives one of its two parts, as a bit of `choice` says.
    for (std::size_t choice = 0; choice < std::size_t{1} << monomials[k].size(); ++choice) {
      Indices kept;
      double factor = 1;
      for (std::size_t j = 0; j < monomials[k].size(); ++j) {
        if (choice >> j & 1) {
          kept.push_back(monomials[k][j]);
        } else {
          factor *= -centre[monomials[k][j]];
        }
      }
      out[(std::ranges::find(monomials, kept) - monomials.begin()) * terms + k] += factor;
    }
  }
  return out;
}

TrendBasis TrendBasis::of(Table design, const std::vector<std::string>& names) {
  const Index p = std::ssize(names), n = static_cast<Index>(design.rows());
  if (p == 0) return {};
  if (std::ssize(design) != n * p || n < p)
    throw InputError("the trend needs a name for each column, and no more columns than sites");
  Matrix columns = as_rows(design, n, p);
  Vector shift = Vector::Zero(p), lengths(p);
  for (Index k = 0; k < p; ++k) {
    const double size = columns.col(k).norm();
    if (k > 0 && names[0] == "Intercept") shift[k] = mean(column_of(design, k));
    columns.col(k).array() -= shift[k];
    lengths[k] = columns.col(k).norm();
    columns.col(k) *= lengths[k] > 1e-13 * size ? 1 / lengths[k] : 0;
  }
  const Matrix factor = triangle_of(std::move(columns)).transpose();
  Matrix to_basis(p, p);
  for (Index k = 0; k < p; ++k) {
    if (!(std::abs(factor(k, k)) >= 1e-9)) throw_collinear(names, k);
  }
  for (Index k = 0; k < p; ++k) {
    Vector column = Vector::Unit(p, k);
    back_substitute(factor, column);
    to_basis.col(k) = column.cwiseQuotient(lengths);
  }
  Matrix to_coefficients = to_basis;
  for (Index k = 0; k < p; ++k) to_coefficients(0, k) -= shift.dot(to_basis.col(k));
  return {{shift.begin(), shift.end()}, row_major(to_basis), row_major(to_coefficients)};
}

Numbers TrendBasis::at(Table design) const {
  const std::size_t terms = shift.size();
  Numbers out(design.size());
  for (std::size_t i = 0; i < design.rows(); ++i) {
    for (std::size_t j = 0; j < terms; ++j) {
      const double centred = design(i, j) - shift[j];
      for (std::size_t k = j; k < terms; ++k)
        out[i * terms + k] += centred * to_basis[j * terms + k];
    }
  }
  return out;
}

LeastSquaresTrend::LeastSquaresTrend(Column values, Column basis)
    : residuals(values.begin(), values.end()) {
  if (basis.empty()) return;
  const Table columns(basis, basis.size() / values.size());
  coefficients = tabulate(columns.columns(), [&](std::size_t k) {
    return sum_of(values.size(), [&](std::size_t i) { return columns(i, k) * values[i]; });
  });
  for (std::size_t i = 0; i < values.size(); ++i) residuals[i] -= dot(columns.row(i), coefficients);
}

}  // namespace resampcore::core
