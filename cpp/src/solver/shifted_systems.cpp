#include "solver/shifted_systems.hpp"

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {

ShiftedSystems::ShiftedSystems(const TridiagonalForm& form, const Matrix& trend,
                               const Vector& signal, const Vector& noise,
                               double log_noise_determinant)
    : log_noise_determinant_(log_noise_determinant) {
  const Index count = signal.size(), n = trend.rows(), p = trend.cols();
  multipliers_.resize(count, n);
  inverse_pivots_.resize(count, n);
  kernels().factor_shifted(form.diagonal().data(), form.subdiagonal().data(), n, signal.data(),
                           noise.data(), count, multipliers_.data(), inverse_pivots_.data());

  gram_factors_.assign(count, Matrix(p, p));
  for (Index k = 0; k < p; ++k) {
    Matrix& solved = directions_.emplace_back(count, n);
    for (Index i = 0; i < n; ++i) solved.col(i).setConstant(trend(i, k));
    solve(solved);
    const Matrix gram = product({solved}, {trend});
    for (Index s = 0; s < count; ++s) gram_factors_[s].col(k) = gram.row(s).transpose();
  }
  for (Matrix& gram : gram_factors_) {
    if (!cholesky(gram)) gram.setConstant(std::numeric_limits<double>::quiet_NaN());
  }
  Eigen::ArrayXd entry(count);
  for (Index k = 0; k < p; ++k) {
    for (Index j = 0; j <= k; ++j) {
      for (Index s = 0; s < count; ++s) entry[s] = gram_factors_[s](k, j);
      if (j < k) {
        directions_[k].array() -= directions_[j].array().colwise() * entry;
      } else {
        entry = entry.inverse();
        directions_[k].array().colwise() *= entry;
      }
    }
  }
}

LogDeterminants ShiftedSystems::log_determinants(Index system) const {
  return {log_noise_determinant_ - sum_of_logs(inverse_pivots_.row(system).transpose()),
          2 * sum_of_logs(gram_factors_[system].diagonal())};
}

void ShiftedSystems::solve(Matrix& rows) const {
  kernels().solve_shifted(multipliers_.data(), inverse_pivots_.data(), rows.cols(), size(),
                          rows.data());
}

Matrix ShiftedSystems::regress(Matrix& rows) const {
  const Index p = std::ssize(directions_);
  Matrix coefficients(size(), p);
  for (Index k = 0; k < p; ++k) {
    kernels().row_products(directions_[k].data(), rows.data(), size(), size(), rows.cols(),
                           coefficients.col(k).data());
  }
  solve(rows);
  for (Index k = 0; k < p; ++k) {
    rows.array() -= directions_[k].array().colwise() * coefficients.col(k).array();
  }
  Vector row(p);
  for (Index s = 0; s < size(); ++s) {
    row = coefficients.row(s).transpose();
    back_substitute(gram_factors_[s], row);
    coefficients.row(s) = row.transpose();
  }
  return coefficients;
}

Matrix ShiftedSystems::quadratics(const Matrix& rows, Range systems) const {
  Matrix out(rows.rows(), systems.count);
  kernels().shifted_quadratics(multipliers_.data() + systems.first,
                               inverse_pivots_.data() + systems.first, size(), rows.cols(),
                               systems.count, rows.data(), rows.rows(), out.data());
  return out;
}

Matrix ShiftedSystems::projections(const Matrix& rows, Index term, Range systems) const {
  return product({rows}, {directions_[term].middleRows(systems.first, systems.count), true});
}

}  // namespace resampcore::core
