#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace resampcore::core {

// All are functions of distance but the separable one, exp(-|dx| / scale - |dy| / shape), which is
// planar. A tabulated one is the caller's own.
enum class Family { exponential, gaussian, spherical, matern, stable, separable, tabulated };

// A correlation function of x = distance / scale, as polynomials. Octave k, which starts at
// x = 2^(first_octave + k), is cut into 2^bits[k] equal pieces. Each has kTerms coefficients, the
// constant first, in a variable that runs from -1 to 1. Above the table the function is constant.
struct CorrelationTable {
  static constexpr int kTerms = 8;
  int first_octave = 0;
  std::vector<int> bits;
  std::vector<double> coefficients;
  double reach = 1;    // the x beyond which it is negligible
  double order = 1;    // near the origin, and below the table, 1 - correlation grows as x^order
  bool smooth = true;  // false if it has a kink away from the origin
};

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

// A parameter that is given is fixed, and one left empty is estimated. `shape` is the Matern
// smoothness, the stable exponent, or the separable family's scale along the second axis; the other
// families ignore it.
struct StructureSpec {
  Family family = Family::exponential;
  std::optional<double> partial_sill{}, scale{}, shape{};
  AnisotropySpec anisotropy{};
  std::shared_ptr<const CorrelationTable> table{};
  bool operator==(const StructureSpec&) const = default;
};

// A covariance model: the sum of its structures, plus the nugget for a sample with itself.
struct CovarianceSpec {
  std::vector<StructureSpec> structures{1};
  std::optional<double> nugget{};
};

// partial_sill * correlation(distance / scale; shape).
struct Structure {
  double partial_sill = 0, scale = 1, shape = 0;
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

enum class Bound { none, lower, upper };

struct CovarianceEstimate {
  CovarianceParameters parameters;
  // Whether the search ended at an end of the range that it tries.
  Bound scale_bound = Bound::none, shape_bound = Bound::none, variance_bound = Bound::none;
  Bound ratio_bound = Bound::none;
};

// A quadrature rule in the plane: all its x, then all its y, then all its weights.
using PlanarRule = std::span<const double>;

// An average over an area, as the rules that integrate a covariance over it.
struct BlockRules {
  PlanarRule near, far;            // against a site inside `near_box`, and one outside it
  PlanarRule lags;                 // against the block itself
  std::array<double, 4> near_box;  // xmin, ymin, xmax, ymax
};

constexpr bool has_shape(Family family) {
  return family == Family::matern || family == Family::stable || family == Family::separable;
}

// The parameters that are left to estimate.
std::size_t count_free(const CovarianceSpec& model);
// Whether the estimates leave no spatially correlated part.
bool lost_its_sill(const CovarianceSpec& given, const CovarianceParameters& found);
// The estimates, with the given parameters exactly as they were given.
CovarianceParameters completed(const CovarianceSpec& model, CovarianceParameters estimates);

// The row-major matrix that turns the ellipsoid into a sphere, and keeps its major axis's length.
std::array<double, 9> stretch(const Anisotropy& anisotropy);

// Of the field without its nugget, at lags: all their dx, then all their dy, then all their dz.
std::vector<double> correlations(const CovarianceSpec& model,
                                 const CovarianceParameters& parameters, int dimension,
                                 std::span<const double> lags);

}  // namespace resampcore::core
