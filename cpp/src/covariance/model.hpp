#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "covariance/family.hpp"
#include "geometry/domain.hpp"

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

// The weights of a model in space and time, whose kernel has their formula.
enum SpaceTimeTerm { kJoint, kInSpace, kInTime, kStation, kDate, kLocal, kTransient };
inline constexpr std::size_t kSpaceTimeTerms = std::size_t{kTransient} + 1;

// A symmetric matrix is kept as its lower triangle, row by row.
constexpr std::size_t triangle_size(std::size_t order) { return order * (order + 1) / 2; }
constexpr std::size_t place_in_triangle(std::size_t row, std::size_t column) {
  return triangle_size(std::max(row, column)) + std::min(row, column);
}

// A covariance model. In space alone it is the sum of its structures, plus the nugget for a sample
// with itself. In the other domains the structures have no sills, and weights take their place:
// - In space and time there is one structure for each, and a weight for each SpaceTimeTerm.
// - Several variables have a matrix for each structure, and a last one in place of the nugget.
struct CovarianceSpec {
  std::vector<StructureSpec> structures;
  std::optional<double> nugget{};
  Domain domain = Domain::space;
  std::vector<std::optional<double>> weights{};
  std::size_t variables = 1;
  double speed = 1;  // the length that a unit of time has in the points' last column

  bool has_weights() const { return domain != Domain::space; }
  bool weight_multiplies(std::size_t weight, std::size_t structure) const;
  // Or else it is a covariance between two variables.
  bool weight_is_variance(std::size_t weight) const;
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
  Numbers weights{};

  // The kernel's variance. For several variables it is only a number of the size of theirs.
  double partial_sill() const {
    double total = 0;
    for (const Structure& structure : structures) total += structure.partial_sill;
    for (const double weight : weights) total += std::abs(weight);
    return total;
  }
};

inline CovarianceParameters with_variances_times(CovarianceParameters parameters, double factor) {
  for (Structure& structure : parameters.structures) structure.partial_sill *= factor;
  for (double& weight : parameters.weights) weight *= factor;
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

// Whether each structure is a function of distance, after any anisotropy has stretched the lags.
bool is_radial(const CovarianceSpec& model);
// Whether the correlation is a function of distance alone, at any values of its free parameters.
bool is_isotropic(const CovarianceSpec& model);
// Whether the variogram levels off.
bool has_sill(const CovarianceSpec& model);
// Throws unless the model holds for points of so many columns.
void check_dimension(const CovarianceSpec& model, std::size_t columns);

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
