#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "covariance/family.hpp"

namespace resampcore::core {

// The ellipsoid of equal correlation. The major axis, to which the scale refers,
// points `azimuth` degrees clockwise from north (y) and `dip` degrees down. `tilt` raises the
// left end of the second axis. The ratios are the lengths of the second and third axes over the
// first's.
template <class Number>
struct BasicAnisotropy {
  Number azimuth = 0., ratio = 1., dip = 0., tilt = 0., vertical_ratio = 1.;
  bool operator==(const BasicAnisotropy&) const = default;
};
using Anisotropy = BasicAnisotropy<double>;
using AnisotropySpec = BasicAnisotropy<std::optional<double>>;

// A parameter that is given is fixed, and one left empty is estimated.
struct StructureSpec {
  std::shared_ptr<const Family> family;
  std::optional<double> partial_sill{}, scale{};
  std::vector<std::optional<double>> shapes{};  // one for each of the family's
  AnisotropySpec anisotropy{};

  bool has_given_shapes() const {
    return std::ranges::all_of(shapes, [](const auto& shape) { return shape.has_value(); });
  }
  bool is_round() const { return anisotropy.ratio == 1 && anisotropy.vertical_ratio == 1; }
  bool operator==(const StructureSpec&) const = default;
};

// A covariance model: the sum of its structures, plus the nugget for a sample with itself.
struct CovarianceSpec {
  std::vector<StructureSpec> structures;
  std::optional<double> nugget{};
};

// partial_sill * correlation(distance / scale; shapes).
struct Structure {
  double partial_sill = 0, scale = 1;
  Numbers shapes{};
  Anisotropy anisotropy{};
};

struct CovarianceParameters {
  std::vector<Structure> structures;
  double nugget = 0;

  double partial_sill() const {
    double total = 0;
    for (const Structure& structure : structures) total += structure.partial_sill;
    return total;
  }
};

inline CovarianceParameters with_variances_times(CovarianceParameters parameters, double factor) {
  for (Structure& structure : parameters.structures) structure.partial_sill *= factor;
  parameters.nugget *= factor;
  return parameters;
}

enum class Bound { none, lower, upper };

struct CovarianceEstimate {
  CovarianceParameters parameters;
  // Whether the search ended at an end of the range that it tries.
  Bound scale_bound = Bound::none, shape_bound = Bound::none, variance_bound = Bound::none;
  Bound ratio_bound = Bound::none;
  const char* shape_at_bound = "";  // its name
};

// A quadrature rule in the plane: all its x, then all its y, then all its weights.
using PlanarRule = std::span<const double>;

// An average over an area, as the rules that integrate a covariance over it.
struct BlockRules {
  PlanarRule near, far;            // against a site inside `near_box`, and one outside it
  PlanarRule lags;                 // against the block itself
  std::array<double, 4> near_box;  // xmin, ymin, xmax, ymax
};

// Whether each structure is a function of distance, after any anisotropy has stretched the lags.
bool is_radial(const CovarianceSpec& model);
// Whether the correlation is a function of distance alone, at any values of its free parameters.
bool is_isotropic(const CovarianceSpec& model);
// Throws unless the model holds for points of so many coordinates.
void check_dimension(const CovarianceSpec& model, std::size_t dimension);

// The sum of those that are given.
double given_partial_sill(const CovarianceSpec& model);
// The sills and the nugget together, if all are given.
std::optional<double> given_variance(const CovarianceSpec& model);
// The parameters that are left to estimate.
std::size_t count_free(const CovarianceSpec& model);
// Whether the estimates leave no spatially correlated part.
bool lost_its_sill(const CovarianceSpec& given, const CovarianceParameters& found);
// The estimates, with the given parameters exactly as they were given.
CovarianceParameters completed(const CovarianceSpec& model, CovarianceParameters estimates);

// The row-major matrix that turns the ellipsoid into a sphere, and keeps its major axis's length.
std::array<double, 9> stretch(const Anisotropy& anisotropy);

// The points times that matrix, as far as the anisotropy is given. Only points in the plane or in
// space change.
Numbers stretched(Table points, const AnisotropySpec& anisotropy);

}  // namespace resampcore::core
