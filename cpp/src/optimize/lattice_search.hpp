#pragma once

// The global search of many replicates' criteria at once. Each criterion is tabulated on a lattice,
// and each promising local minimum of its table is polished on a polynomial through its neighbours.

#include <optional>
#include <span>
#include <vector>

#include "linalg/dense.hpp"
#include "optimize/newton.hpp"

namespace resampcore::core {

// The criteria of all replicates on one lattice.
class CriterionTable {
 public:
  virtual ~CriterionTable() = default;
  // How many nodes may be prepared together.
  virtual Index capacity() const = 0;
  virtual void prepare(std::span<const int> nodes, const Run& run) = 0;
  // One row a replicate, one column a point of the inner axis. Called from several threads.
  virtual Matrix tabulate(int node, std::span<const Index> replicates) const = 0;
};

// Tabulates a replicate only around its low values, spreading out from a start.
struct Pruning {
  Point start{};
  double margin = 0;  // a node within this of the replicate's best has its neighbours tabulated
  double reach = 1;   // up to this distance
};

// A local minimum of the interpolant.
struct LatticeMinimum : Minimum {
  // False if the polynomial around it would reach a singular covariance, or if it kept moving.
  bool is_settled;
};

// For each replicate its distinct local minima, the lowest first; none if no value was finite.
// Without pruning, every node is tabulated.
std::vector<std::vector<LatticeMinimum>> search_lattice(const Lattice& lattice,
                                                        CriterionTable& table, Range replicates,
                                                        double candidate_margin,
                                                        const std::optional<Pruning>& pruning,
                                                        const Run& run);

}  // namespace resampcore::core
