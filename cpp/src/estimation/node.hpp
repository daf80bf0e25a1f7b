#pragma once

// What replicates share. At a node, a rotation U brings the covariance at every point of the inner
// axis to a tridiagonal form at once: U' C U = a T + b I. Once a replicate or a target's
// covariances are rotated, a whole batch at a time, each solve costs O(n).

#include <memory>
#include <vector>

#include "estimation/problem.hpp"
#include "linalg/tridiagonal.hpp"

namespace resampcore::core {

class Node;

// A node's covariances at several parameters, solved side by side. Matrices have a row a system.
class ShiftedSystems {
 public:
  ShiftedSystems(const Node& node, std::span<const CovarianceParameters> parameters);

  Index size() const { return multipliers_.rows(); }
  LogDeterminants log_determinants(Index system) const;

  // For row y of system s: beta, and C^-1 (y - X beta) in place of the row.
  Matrix regress(Matrix& rows) const;

  // For every row y under each of some systems, with G = X' C^-1 X = M M': y' C^-1 y, and term k
  // of M^-1 X' C^-1 y. Both are rows x systems.
  Matrix quadratics(const Matrix& rows, Range systems) const;
  Matrix projections(const Matrix& rows, Index term, Range systems) const;
  const Matrix& gram_factor(Index system) const { return gram_factors_[system]; }

 private:
  void solve(Matrix& rows) const;

  double log_noise_determinant_;
  Matrix multipliers_, inverse_pivots_;  // of L D L'
  std::vector<Matrix> gram_factors_;     // M of each system
  std::vector<Matrix> directions_;       // column k of C^-1 X M^-T, for each term k
};

class Node {
 public:
  Node(const Problem& problem, const Lattice& lattice, int index);

  // The chosen rows of `samples` (replicates x sites), rotated.
  Matrix rotate(ConstMatrixView samples, std::span<const Index> chosen) const;
  Matrix rotate(Matrix rows) const;

  CovarianceParameters parameters_at(double inner_coordinate) const;
  // At the points of the lattice's inner axis.
  const std::vector<CovarianceParameters>& parameters() const { return parameters_; }
  const ShiftedSystems& systems() const { return *systems_; }
  const std::vector<LogDeterminants>& log_determinants() const { return log_determinants_; }

 private:
  friend class ShiftedSystems;
  const Problem& problem_;
  Point where_;
  Eigen::ArrayXd scaling_;  // N^-1/2, if the noise N is unequal; then U = N^-1/2 Q
  std::optional<TridiagonalForm> form_;
  Matrix trend_;  // rotated
  double log_noise_determinant_ = 0;
  std::vector<CovarianceParameters> parameters_;
  std::optional<ShiftedSystems> systems_;
  std::vector<LogDeterminants> log_determinants_;
};

// The nodes of a lattice, factorised when first needed and kept while memory allows.
class NodeStore {
 public:
  NodeStore(const Problem& problem, const Lattice& lattice);

  const Lattice& lattice() const { return lattice_; }
  // How many nodes fit in the memory that the store aims to keep to.
  Index capacity() const;
  // Makes these nodes available, perhaps at the expense of others.
  void prepare(std::span<const int> indices, const Run& run);
  const std::shared_ptr<const Node>& operator[](int index) const { return nodes_[index]; }

 private:
  const Problem& problem_;
  Lattice lattice_;
  std::vector<std::shared_ptr<const Node>> nodes_;
};

}  // namespace resampcore::core
