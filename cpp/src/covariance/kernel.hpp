#pragma once

// Kernels: covariance functions with values for their parameters. The nugget is no part of one, as
// it belongs to a sample and not to a pair of places.

#include <memory>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// Its kinds are in structure_kernels.cpp, for one family, and in kernel.cpp, for their sum.
class Kernel {
 public:
  virtual ~Kernel() = default;

  // The covariance of a point with itself.
  virtual double variance() const = 0;
  // Writes the covariances between each of some points and one place.
  virtual void evaluate(const PointColumns& points, const double* place, double* out) const = 0;
  // The same from distances that are already known, which only an isotropic kernel can do.
  virtual void at_distances(const double* distances, Index count, double* out) const;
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

  CovarianceSpec model_;
  bool is_isotropic_;
  std::vector<Profile> fixed_profiles_;  // empty for a structure with a free shape
};

// `lags` has a row for each axis.
Numbers at_lags(const Kernel& kernel, Table lags);

}  // namespace resampcore::core
