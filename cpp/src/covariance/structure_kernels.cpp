// The kernels of one structure: partial_sill * correlation. For a radial family, with a lag h, the
// correlation is rho(x) at x = |A h| / scale, where A is the stretch of any anisotropy.

#include "covariance/kernel.hpp"
#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

class StructureKernel : public Kernel {
 public:
  explicit StructureKernel(double partial_sill) : partial_sill_(partial_sill) {}

  double variance() const override { return partial_sill_; }

 protected:
  void to_covariances(Index count, double* correlations) const {
    if (partial_sill_ != 1) kernels().multiply(partial_sill_, count, correlations);
  }

 private:
  double partial_sill_;
};

class PlanarKernel : public StructureKernel {
 public:
  PlanarKernel(const Family& family, const Structure& structure)
      : StructureKernel(structure.partial_sill),
        correlation_(family.planar(structure.scale, structure.shapes)) {}

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    correlation_(points, place, out);
    to_covariances(points.count, out);
  }

 private:
  PlanarCorrelation correlation_;
};

class IsotropicKernel : public StructureKernel {
 public:
  IsotropicKernel(const Structure& structure, Profile profile)
      : StructureKernel(structure.partial_sill),
        rate_(1 / structure.scale),
        profile_(std::move(profile)) {}

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    kernels().distances(points.data, points.stride, points.count, points.dimension, place, out);
    at_distances(out, points.count, out);
  }

  void at_distances(const double* distances, Index count, double* out) const override {
    profile_(distances, count, rate_, out);
    to_covariances(count, out);
  }

 private:
  double rate_;
  Profile profile_;
};

// An isotropic kernel of stretched lags.
class AnisotropicKernel : public Kernel {
 public:
  AnisotropicKernel(const Structure& structure, Profile profile)
      : round_(structure, std::move(profile)), stretch_(stretch(structure.anisotropy)) {}

  double variance() const override { return round_.variance(); }

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    kernels().stretched_distances(points.data, points.stride, points.count, points.dimension, place,
                                  stretch_.data(), out);
    round_.at_distances(out, points.count, out);
  }

 private:
  IsotropicKernel round_;
  std::array<double, 9> stretch_;
};

}  // namespace

std::unique_ptr<Kernel> structure_kernel(const Family& family, const Structure& structure,
                                         Profile profile, bool is_anisotropic) {
  if (!family.is_radial()) return std::make_unique<PlanarKernel>(family, structure);
  if (is_anisotropic) return std::make_unique<AnisotropicKernel>(structure, std::move(profile));
  return std::make_unique<IsotropicKernel>(structure, std::move(profile));
}

}  // namespace resampcore::core
