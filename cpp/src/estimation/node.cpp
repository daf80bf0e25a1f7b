#include "estimation/node.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"
#include "solver/dense_solver.hpp"

namespace resampcore::core {

ShiftedSystems::ShiftedSystems(const Node& node, std::span<const CovarianceParameters> parameters)
    : log_noise_determinant_(node.log_noise_determinant_) {
  const Index count = std::ssize(parameters), n = node.trend_.rows(), p = node.trend_.cols();
  Vector signal(count), noise(count);
  for (Index s = 0; s < count; ++s) {
    signal[s] = parameters[s].partial_sill();
    noise[s] = node.problem_.survey.has_known_errors() ? 1 : parameters[s].nugget;
  }
  multipliers_.resize(count, n);
  inverse_pivots_.resize(count, n);
  kernels().factor_shifted(node.form_->diagonal().data(), node.form_->subdiagonal().data(), n,
                           signal.data(), noise.data(), count, multipliers_.data(),
                           inverse_pivots_.data());

  gram_factors_.assign(count, Matrix(p, p));
  for (Index k = 0; k < p; ++k) {
    Matrix& solved = directions_.emplace_back(count, n);
    for (Index i = 0; i < n; ++i) solved.col(i).setConstant(node.trend_(i, k));
    solve(solved);
    const Matrix gram = product({solved}, {node.trend_});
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

Node::Node(const Problem& problem, const Lattice& lattice, int index)
    : problem_(problem), where_(lattice.point(lattice.cell_of(index, 0))) {
  const Survey& survey = problem.survey;
  const Index n = survey.size();
  for (int g = 0; g < lattice.count(kInner); ++g) {
    parameters_.push_back(parameters_at(lattice.coordinate(kInner, g)));
  }
  Matrix correlations = TridiagonalForm::storage(n);
  fill_below_diagonal(*problem.kernels.correlation(parameters_[0], n * (n - 1) / 2),
                      problem.kernels.is_isotropic(), survey.sites, correlations);
  correlations.diagonal().head(n).setConstant(1 + kJitter);
  if (survey.has_known_errors()) {
    const Vector noise =
        survey.error_variance.array() + parameters_[0].nugget + noise_jitter(survey);
    log_noise_determinant_ = sum_of_logs(noise);
    scaling_ = noise.array().rsqrt();
    for (Index j = 0; j < n; ++j) correlations.col(j).head(n).array() *= scaling_ * scaling_[j];
  }
  form_.emplace(std::move(correlations), n);
  trend_ = rotate(survey.trend.transpose()).transpose();
  systems_.emplace(*this, parameters_);
  for (Index g = 0; g < systems_->size(); ++g)
    log_determinants_.push_back(systems_->log_determinants(g));
}

CovarianceParameters Node::parameters_at(double inner_coordinate) const {
  Point x = where_;
  x[kInner] = inner_coordinate;
  return problem_.space.decode(x);
}

Matrix Node::rotate(ConstMatrixView samples, std::span<const Index> chosen) const {
  Matrix rows(std::ssize(chosen), samples.cols());
  for (Index i = 0; i < rows.cols(); ++i) {
    for (Index j = 0; j < rows.rows(); ++j) rows(j, i) = samples(chosen[j], i);
  }
  return rotate(std::move(rows));
}

Matrix Node::rotate(Matrix rows) const {
  for (Index i = 0; i < scaling_.size(); ++i) rows.col(i) *= scaling_[i];
  form_->rotate(rows);
  return rows;
}

NodeStore::NodeStore(const Problem& problem, const Lattice& lattice)
    : problem_(problem), lattice_(lattice), nodes_(lattice.nodes()) {}

Index NodeStore::capacity() const {
  constexpr Index kDoubles = Index{1} << 26;  // 512 MB
  const Index n = problem_.survey.size();
  return std::max<Index>(
      2, kDoubles / (n * (n / 2 + lattice_.count(kInner) * (2 + problem_.survey.terms()))));
}

void NodeStore::prepare(std::span<const int> indices, const Run& run) {
  std::vector<int> missing;
  for (const int index : indices) {
    if (!nodes_[index]) missing.push_back(index);
  }
  Index held = std::ssize(missing) + std::ssize(nodes_) - std::ranges::count(nodes_, nullptr);
  for (int index = 0; index < lattice_.nodes() && held > capacity(); ++index) {
    if (nodes_[index] && std::ranges::find(indices, index) == indices.end()) {
      nodes_[index].reset();
      --held;
    }
  }
  run.for_each(std::ssize(missing), [&](Index i) {
    nodes_[missing[i]] = std::make_shared<const Node>(problem_, lattice_, missing[i]);
  });
}

}  // namespace resampcore::core
