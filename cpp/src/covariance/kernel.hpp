#pragma once

// Kernels: covariance functions with values for their parameters. The nugget is no part of one, as
// it belongs to a sample and not to a pair of places.

#include <memory>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// Its kinds are in structure_kernels.cpp, for one family; in kernel.cpp, for a sum; and in the
// files that weighted_kernels.hpp declares.
class Kernel {
 public:
  virtual ~Kernel() = default;

  // The covariance of a point with itself. Where that differs by variable, the first is their mean.
  virtual double variance() const = 0;
  virtual double variance_at(Column) const { return variance(); }
  // False if it is zero between all points of these two variables, as most derivatives are.
  virtual bool couples(std::size_t, std::size_t) const { return true; }
  // Writes the covariances between each of some points and one place.
  virtual void evaluate(const PointColumns& points, const double* place, double* out) const = 0;
  // The same from distances that are already known, which only an isotropic kernel can do.
  virtual void at_distances(const double* distances, Index count, double* out) const;
  // Writes the covariance of each point with a partner of its own, which is that point less its
  // lag.
  virtual void between_pairs(const PointColumns& points, const PointColumns& lags,
                             double* out) const;
  // Of the sum of the field at some points, each times its factor.
  virtual double variance_of_sum(Table points, Column factors) const;

 protected:
  static constexpr Index kPiece = 256;  // so many values stay in the first-level cache
};

// One structure's kernel. `profile` is that of a radial family at the structure's shapes.
std::unique_ptr<Kernel> structure_kernel(const Family& family, const Structure& structure,
                                         Profile profile, bool is_anisotropic);

// Makes a model's kernel at any values of its parameters, and must outlive those kernels.
// What does not change with the values is tabulated once.
class KernelFactory {
 public:
  explicit KernelFactory(const CovarianceSpec& model);

  bool is_isotropic() const { return is_isotropic_; }
  // `evaluations` is about how many will follow, which decides whether a table pays.
  std::unique_ptr<Kernel> covariance(const CovarianceParameters& parameters,
                                     Index evaluations) const;
  // The same with a variance of one.
  std::unique_ptr<Kernel> correlation(const CovarianceParameters& parameters,
                                      Index evaluations) const;
  // The covariance's derivative in any parameter, from two sets of values that lie `width` apart in
  // it. As a difference it serves every family, and it runs on the same vector loops.
  std::unique_ptr<Kernel> derivative(const CovarianceParameters& below,
                                     const CovarianceParameters& above, double width,
                                     Index evaluations) const;

 private:
  void check(const CovarianceParameters& parameters) const;
  std::unique_ptr<Kernel> of_structure(std::size_t k, const Structure& structure,
                                       Index evaluations) const;
  std::unique_ptr<Kernel> weighted(const CovarianceParameters& parameters, Index evaluations) const;
  std::unique_ptr<Kernel> weighted_derivative(CovarianceParameters below,
                                              CovarianceParameters above, double width,
                                              Index evaluations) const;

  CovarianceSpec model_;
  bool is_isotropic_;
  std::vector<Profile> fixed_profiles_;  // empty for a structure with a free shape
};

// `lags` has a row for each axis.
Numbers at_lags(const Kernel& kernel, Table lags);

}  // namespace resampcore::core
