// The kernels of one structure: partial_sill * correlation. For a radial family, with a lag h, the
// correlation is rho(x) at x = |A h| / scale, where A is the stretch of any anisotropy. The slope
// s = x rho'(x) then gives the derivatives
//   in the scale:          -partial_sill s / scale
//   in an angle or ratio:   partial_sill s (A h) . (dA h) / |A h|^2
// A shape has no such rule, and takes a central difference.

#include "covariance/kernel.hpp"
#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

constexpr double kStep = 1e-4;  // of a central difference, relative to the value
constexpr std::size_t kSill = 0, kScale = 1, kFirstShape = 2;

// fill(factor, values) gives the function at that factor times its argument. The result is the
// derivative in the argument's log.
template <class Fill>
void log_difference(Index count, double* out, const Fill& fill) {
  Numbers below(count);
  fill(1 - kStep, below.data());
  fill(1 + kStep, out);
  for (Index i = 0; i < count; ++i) out[i] = (out[i] - below[i]) / (2 * kStep);
}

void multiply_by(double factor, Index count, double* values) {
  for (Index i = 0; factor != 1 && i < count; ++i) values[i] *= factor;
}

class StructureKernel : public Kernel {
 public:
  StructureKernel(const Family& family, Structure structure)
      : family_(family), structure_(std::move(structure)) {}

  double variance() const override { return structure_.partial_sill; }

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    correlate(points, place, out);
    multiply_by(variance(), points.count, out);
  }

  std::vector<KernelParameter> parameters() const override {
    std::vector<KernelParameter> all{{"partial_sill", {0, kInfinity}}, {"scale", {0, kInfinity}}};
    for (const Shape& shape : family_.shapes) all.push_back({shape.name, shape.allowed});
    return all;
  }

  void differentiate(std::size_t parameter, const PointColumns& points, const double* place,
                     double* out) const override {
    if (parameter == kSill) return correlate(points, place, out);
    const auto value_in = [&](Structure& structure) -> double& {
      return parameter == kScale ? structure.scale : structure.shapes.at(parameter - kFirstShape);
    };
    Structure moved = structure_;
    const double value = value_in(moved);
    log_difference(points.count, out, [&](double factor, double* values) {
      value_in(moved) = factor * value;
      with(moved, points.count)->evaluate(points, place, values);
    });
    multiply_by(1 / value, points.count, out);
  }

 protected:
  virtual void correlate(const PointColumns& points, const double* place, double* out) const = 0;
  virtual std::unique_ptr<Kernel> with(const Structure& other, Index evaluations) const = 0;

  const Family& family_;
  Structure structure_;
};

class PlanarKernel : public StructureKernel {
 public:
  PlanarKernel(const Family& family, const Structure& structure)
      : StructureKernel(family, structure),
        correlation_(family.planar(structure.scale, structure.shapes)) {}

 private:
  void correlate(const PointColumns& points, const double* place, double* out) const override {
    correlation_(points, place, out);
  }
  std::unique_ptr<Kernel> with(const Structure& other, Index) const override {
    return std::make_unique<PlanarKernel>(family_, other);
  }

  PlanarCorrelation correlation_;
};

class IsotropicKernel : public StructureKernel {
 public:
  IsotropicKernel(const Family& family, Structure structure, Profile profile)
      : StructureKernel(family, std::move(structure)), profile_(std::move(profile)) {}

  void at_distances(const double* distances, Index count, double* out) const override {
    profile_(distances, count, 1 / structure_.scale, out);
    multiply_by(variance(), count, out);
  }

  void differentiate(std::size_t parameter, const PointColumns& points, const double* place,
                     double* out) const override {
    if (parameter != kScale) return StructureKernel::differentiate(parameter, points, place, out);
    slopes(points, place, out);
    multiply_by(-variance() / structure_.scale, points.count, out);
  }

 protected:
  virtual void measure(const PointColumns& points, const double* place, double* out) const {
    kernels().distances(points.data, points.stride, points.count, points.dimension, place, out);
  }

  void slopes(const PointColumns& points, const double* place, double* out) const {
    Numbers distances(points.count);
    measure(points, place, distances.data());
    const double rate = 1 / structure_.scale;
    if (family_.slope) {
      return family_.slope(structure_.shapes, points.count)(distances.data(), points.count, rate,
                                                            out);
    }
    log_difference(points.count, out, [&](double factor, double* values) {
      profile_(distances.data(), points.count, factor * rate, values);
    });
  }

 private:
  void correlate(const PointColumns& points, const double* place, double* out) const override {
    measure(points, place, out);
    profile_(out, points.count, 1 / structure_.scale, out);
  }
  std::unique_ptr<Kernel> with(const Structure& other, Index evaluations) const override {
    return structure_kernel(family_, other, family_.profile(other.shapes, evaluations),
                            other.anisotropy != Anisotropy{});
  }

  Profile profile_;
};

// An isotropic kernel of stretched lags.
class AnisotropicKernel : public IsotropicKernel {
 public:
  AnisotropicKernel(const Family& family, const Structure& structure, Profile profile)
      : IsotropicKernel(family, structure, std::move(profile)),
        stretch_(stretch(structure.anisotropy)) {}

  void at_distances(const double* distances, Index count, double* out) const override {
    Kernel::at_distances(distances, count, out);  // NOLINT(bugprone-parent-virtual-call)
  }

  std::vector<KernelParameter> parameters() const override {
    std::vector<KernelParameter> all = IsotropicKernel::parameters();
    for (const Field& field : kFields) all.push_back({field.name, field.allowed});
    return all;
  }

  void differentiate(std::size_t parameter, const PointColumns& points, const double* place,
                     double* out) const override {
    const std::size_t first_field = kFirstShape + family_.shapes.size();
    if (parameter < first_field)
      return IsotropicKernel::differentiate(parameter, points, place, out);
    const std::array<double, 9> change = stretch_derivative(kFields.at(parameter - first_field));
    slopes(points, place, out);
    for (Index i = 0; i < points.count; ++i) {
      double along = 0, length = 0;
      for (Index row = 0; row < points.dimension; ++row) {
        double stretched = 0, moved = 0;
        for (Index axis = 0; axis < points.dimension; ++axis) {
          const double lag = points.data[axis * points.stride + i] - place[axis];
          stretched += stretch_[3 * row + axis] * lag;
          moved += change[3 * row + axis] * lag;
        }
        along += stretched * moved;
        length += square(stretched);
      }
      out[i] *= variance() * along / or_one(length);
    }
  }

 private:
  struct Field {
    const char* name;
    double Anisotropy::* member;
    Ends allowed;
  };
  static constexpr Ends kAnyAngle{-kInfinity, kInfinity};
  static constexpr std::array<Field, 5> kFields{
      {{"azimuth", &Anisotropy::azimuth, kAnyAngle},
       {"ratio", &Anisotropy::ratio, {0, 1}},
       {"dip", &Anisotropy::dip, kAnyAngle},
       {"tilt", &Anisotropy::tilt, kAnyAngle},
       {"vertical_ratio", &Anisotropy::vertical_ratio, {0, kInfinity}}}};

  void measure(const PointColumns& points, const double* place, double* out) const override {
    kernels().stretched_distances(points.data, points.stride, points.count, points.dimension, place,
                                  stretch_.data(), out);
  }

  std::array<double, 9> stretch_derivative(const Field& field) const {
    Anisotropy above = structure_.anisotropy, below = above;
    const double step = kStep * (field.allowed == kAnyAngle ? 1 : above.*field.member);
    above.*field.member += step;
    below.*field.member -= step;
    std::array<double, 9> change = stretch(above);
    const std::array<double, 9> lower = stretch(below);
    for (std::size_t k = 0; k < change.size(); ++k) change[k] = (change[k] - lower[k]) / (2 * step);
    return change;
  }

  std::array<double, 9> stretch_;
};

}  // namespace

std::unique_ptr<Kernel> structure_kernel(const Family& family, Structure structure, Profile profile,
                                         bool is_anisotropic) {
  if (!family.is_radial()) return std::make_unique<PlanarKernel>(family, structure);
  if (is_anisotropic)
    return std::make_unique<AnisotropicKernel>(family, structure, std::move(profile));
  return std::make_unique<IsotropicKernel>(family, std::move(structure), std::move(profile));
}

}  // namespace resampcore::core
