#pragma once

// Vecchia's (1988) approximation: each point is normal given its neighbours N alone,
//   z = w' z_N + d e, with w = C_NN^-1 c_N and d^2 = c - w' c_N,
// and the innovations e are independent. Fields are the rows of a matrix, with a column a point.

#include "covariance/kernel.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/sites.hpp"

namespace resampcore::core {

struct NeighbourField {
  const Matrix& coordinates;
  const NeighbourTable& neighbours;  // of the last points
  std::shared_ptr<const Kernel> kernel;
  double white_noise;
  const Vector& further_noise;  // of the first points, as far as it goes

  Index known() const { return coordinates.rows() - neighbours.cols(); }
};

// The conditional laws of some of the points, which `columns` of the table of neighbours name.
class Conditionals {
 public:
  Conditionals(const NeighbourField& field, std::vector<int> columns);

  const Vector& deviations() const { return deviations_; }  // NaN if not positive definite
  // The innovations of fields, a column for each of these points.
  Matrix whiten(const double* fields, Index count) const;
  // Turns the innovation of the i-th of these points into its value, in every field.
  void colour(Index i, double* fields, Index count) const;

 private:
  void regress(const NeighbourField& field, Index first, Vector& packed, Matrix& places);

  const NeighbourTable& neighbours_;
  Index known_;
  std::vector<int> columns_;
  Matrix weights_;
  Vector deviations_;
};

// The conditionals of all points, with an order in which each comes after its neighbours.
class AllConditionals {
 public:
  AllConditionals(const NeighbourField& field, const Run& run);
  bool is_sound() const;
  void colour(double* fields, Index count) const;

 private:
  static constexpr Index kPart = 1024;
  std::vector<std::optional<Conditionals>> parts_;
  std::vector<int> order_;
};

}  // namespace resampcore::core
