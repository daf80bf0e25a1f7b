#pragma once

// Polynomial interpolation over a cloud of points, in more axes than a lattice could span. The
// nodes are those points of the cloud that greedily maximise the Vandermonde determinant
// (Sommariva and Vianello 2009), so that no point of the cloud needs large weights.

#include <vector>

#include "linalg/dense.hpp"
#include "optimize/newton.hpp"

namespace resampcore::core {

// The axes along which a box has any extent.
std::vector<int> free_axes(const ParameterPoint& extent);

// Point `index` of Halton's sequence, which fills the unit cube evenly.
ParameterPoint halton(Index index, std::size_t axes);

class Collocation {
 public:
  // The number of monomials up to a total degree: the most nodes that it can need.
  static Index terms(const ParameterPoint& extent, int degree);

  Collocation(std::span<const ParameterPoint> cloud, const ParameterPoint& extent, int degree);

  const std::vector<ParameterPoint>& nodes() const { return nodes_; }
  // The interpolant at x is weights(x) . values, which is monomials(x) . coefficients(values).
  Vector weights(const ParameterPoint& x) const { return to_weights_ * monomials(x); }
  Vector monomials(const ParameterPoint& x) const;
  Vector coefficients(const Vector& values) const { return to_weights_.transpose() * values; }

 private:
  void standardise(std::span<const ParameterPoint> cloud);
  void choose_nodes(std::span<const ParameterPoint> cloud);

  struct Monomial {
    Index parent, variable;  // it is their product
  };
  std::vector<int> axes_;
  std::vector<Monomial> monomials_;
  Vector centre_;
  Matrix spread_;  // the Cholesky factor of the cloud's covariance
  std::vector<ParameterPoint> nodes_;
  Matrix to_weights_;
};

}  // namespace resampcore::core
