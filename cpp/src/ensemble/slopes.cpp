#include "ensemble/slopes.hpp"

namespace resampcore::core {
namespace {

constexpr double kReach = 1.5;  // in radii of the outermost site

// The matrix that combines the columns into orthonormal ones, by Gram and Schmidt. A column that
// adds next to nothing to those before it is left out.
Matrix orthonormalising(const Matrix& columns) {
  const double least = 1e-6 * (columns.cols() > 0 ? columns.colwise().norm().maxCoeff() : 0);
  Matrix combinations(columns.cols(), columns.cols()), done(columns.rows(), columns.cols());
  Index kept = 0;
  for (Index k = 0; k < columns.cols(); ++k) {
    Vector column = columns.col(k), combination = Vector::Unit(columns.cols(), k);
    // The second pass removes the rounding error of the first.
    for (Index step = 0; step < 2 * kept; ++step) {
      const double overlap = done.col(step % kept).dot(column);
      column -= overlap * done.col(step % kept);
      combination -= overlap * combinations.col(step % kept);
    }
    const double length = column.norm();
    if (!(length > least)) continue;
    done.col(kept) = column / length;
    combinations.col(kept++) = combination / length;
  }
  return combinations.leftCols(kept);
}

// Row by row, so that a point's result does not depend on those beside it.
Matrix times(const Matrix& rows, const Matrix& combinations) {
  Matrix out = Matrix::Zero(rows.rows(), combinations.cols());
  for (Index k = 0; k < out.cols(); ++k) {
    for (Index j = 0; j < rows.cols(); ++j) out.col(k) += rows.col(j) * combinations(j, k);
  }
  return out;
}

Matrix first_axes(Table points, Index count) {
  return as_rows(points, static_cast<Index>(points.rows()), static_cast<Index>(points.columns()))
      .leftCols(count);
}

}  // namespace

Slopes::Slopes(Table sites, Column basis, bool on_globe) {
  const Matrix places = first_axes(sites, on_globe ? 2 : static_cast<Index>(sites.columns()));
  centre_ = places.colwise().mean();
  whitening_ = orthonormalising(places.rowwise() - centre_);
  farthest_ = kReach * whitened(sites).rowwise().norm().maxCoeff();
  to_basis_ = orthonormalising(columns(sites, basis));
}

Matrix Slopes::whitened(Table points) const {
  return times(first_axes(points, centre_.size()).rowwise() - centre_, whitening_);
}

Matrix Slopes::columns(Table points, Column basis) const {
  Matrix slopes = whitened(points);
  for (auto row : slopes.rowwise()) row *= farthest_ / std::max(row.norm(), farthest_);
  const Index terms = std::ssize(basis) / slopes.rows();
  Matrix out(slopes.rows(), terms + slopes.cols());
  out.leftCols(terms) = as_rows(basis, slopes.rows(), terms);
  out.rightCols(slopes.cols()) = slopes;
  return out;
}

Numbers Slopes::extend(Table points, Column basis) const {
  if (points.empty()) return {};
  const RowMajorMatrix rows = times(columns(points, basis), to_basis_);
  return {rows.data(), rows.data() + rows.size()};
}

}  // namespace resampcore::core
