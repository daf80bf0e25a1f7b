#pragma once

// Kernels: covariance functions with values for their parameters. The nugget is no part of one, as
// it belongs to a sample and not to a pair of places.

#include <memory>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

struct KernelParameter {
  std::string name;
  Ends allowed;
};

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

  virtual std::vector<KernelParameter> parameters() const = 0;
  // Writes the derivatives of what `evaluate` writes, in one of those parameters.
  virtual void differentiate(std::size_t parameter, const PointColumns& points, const double* place,
                             double* out) const = 0;
};

// One structure's kernel. `profile` is that of a radial family at the structure's shapes. The
// family must outlive the kernel.
std::unique_ptr<Kernel> structure_kernel(const Family& family, Structure structure, Profile profile,
                                         bool is_anisotropic);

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

 private:
  CovarianceSpec model_;
  bool is_isotropic_;
  std::vector<Profile> fixed_profiles_;  // empty for a structure with a free shape
};

// A kernel's values at lags, or with a parameter its derivatives in that. `lags` has a row an axis.
Numbers at_lags(const Kernel& kernel, Table lags, std::optional<std::size_t> parameter = {});

}  // namespace resampcore::core
