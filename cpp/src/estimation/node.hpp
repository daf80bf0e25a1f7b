#pragma once

// What replicates share. At a node, a rotation U brings the covariance at every point of the inner
// axis to a tridiagonal form at once: U' C U = a T + b I. Once a replicate or a target's
// covariances are rotated, a whole batch at a time, each solve costs O(n).

#include <memory>
#include <vector>

#include "estimation/problem.hpp"
#include "solver/shifted_systems.hpp"

namespace resampcore::core {

class Node {
 public:
  Node(const Problem& problem, const Lattice& lattice, int index);

  // The chosen rows of `samples` (replicates x sites), rotated.
  Matrix rotate(ConstMatrixView samples, std::span<const Index> chosen) const;
  Matrix rotate(Matrix rows) const;

  CovarianceParameters parameters_at(double inner_coordinate) const;
  ShiftedSystems systems_at(std::span<const CovarianceParameters> parameters) const;
  // At the points of the lattice's inner axis.
  const std::vector<CovarianceParameters>& parameters() const { return parameters_; }
  const ShiftedSystems& systems() const { return *systems_; }
  const std::vector<LogDeterminants>& log_determinants() const { return log_determinants_; }

 private:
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
