#include "estimation/node.hpp"

#include <algorithm>

#include "linalg/factor.hpp"
#include "solver/dense_solver.hpp"

namespace resampcore::core {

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
  systems_.emplace(systems_at(parameters_));
  for (Index g = 0; g < systems_->size(); ++g)
    log_determinants_.push_back(systems_->log_determinants(g));
}

ShiftedSystems Node::systems_at(std::span<const CovarianceParameters> parameters) const {
  Vector signal(parameters.size()), noise(parameters.size());
  for (Index s = 0; s < signal.size(); ++s) {
    signal[s] = parameters[s].partial_sill();
    noise[s] = problem_.survey.has_known_errors() ? 1 : parameters[s].nugget;
  }
  return {*form_, trend_, signal, noise, log_noise_determinant_};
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
