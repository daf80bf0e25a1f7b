#pragma once

// A family of correlation functions: all that the rest of the core knows about one. Each has a file
// in families/, and a line in register.cpp.

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "base/numbers.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// A parameter that a family has beside the sill and the scale.
struct Shape {
  enum Kind {
    logarithmic,    // searched evenly in its log
    finest_at_top,  // searched in the log of its distance from the upper end
    length,         // the scale along a further axis, which is searched as the scale is
  };

  const char* name;
  Kind kind;
  Ends allowed;     // for a value that is given
  Ends searched{};  // for one that is estimated, unless it is a length
};

// A value for each of a family's shapes, which is empty if it is to be estimated.
using GivenShapes = std::span<const std::optional<double>>;

// What the parameter search needs to know about a family.
struct FamilyTraits {
  double reach;  // in scales: the distance beyond which the correlation is negligible
  // Near the origin 1 - correlation grows as distance^order, and the small eigenvalues of a
  // correlation matrix shrink as distance^smoothness_order.
  double order, smoothness_order;
  double scale_step;            // in log scale: the spacing at which a likelihood interpolates well
  bool smooth_in_scale = true;  // false if the correlation has a kink that moves with the scale
};

inline constexpr double kAnalytic = 100;  // the smoothness order of a field with all derivatives
// The scale steps of the exponential, of the Gaussian, and of a correlation with a kink.
inline constexpr double kRoughStep = 0.33, kAnalyticStep = kRoughStep / 2.4, kKinkedStep = 0.05;
inline constexpr FamilyTraits kTraitsOfAnyShape{4, 1.5, kAnalytic, kRoughStep / 1.5};

// For a correlation of which only the reach and the order are known.
inline FamilyTraits traits_of_order(double reach, double order) {
  return {reach, order, order > 1.95 ? kAnalytic : order,
          kRoughStep / std::max(1., std::pow(order, 1.25))};
}

// Points whose coordinates on each axis are contiguous, with `stride` from one axis to the next.
struct PointColumns {
  const double* data;
  Index stride, count, dimension;
  // The nodes of a quadrature stand for an area, which shares nothing with any single place.
  bool are_nodes = false;

  const double* axis(Index k) const { return data + k * stride; }
  PointColumns part(Range rows) const {
    return {data + rows.first, stride, rows.count, dimension, are_nodes};
  }
  PointColumns leading(Index axes) const { return {data, stride, count, axes, are_nodes}; }
};

// Writes the correlations at distance * rate, where the rate is 1 / scale. It may work in place.
using Profile = std::function<void(const double* distance, Index count, double rate, double* out)>;
// Writes the correlations between each of some points and one place.
using PlanarCorrelation =
    std::function<void(const PointColumns& points, const double* place, double* out)>;

struct Family {
  std::string name;
  std::vector<Shape> shapes{};
  std::function<FamilyTraits(GivenShapes)> traits;
  // The correlation as a function of distance. `evaluations` is about how many distances will
  // follow, which decides whether a table pays.
  std::function<Profile(Column shapes, Index evaluations)> profile{};
  // In its place, for a family that depends on both components of a lag in the plane. Such a
  // one takes no anisotropy, and does not nest.
  std::function<PlanarCorrelation(double scale, Column shapes)> planar{};
  // The quadrature nodes to a scale that integrate the correlation to about 0.1%.
  std::function<double(Column shapes)> nodes_a_scale = [](Column) { return 6.0; };
  // How the scale goes with estimated shapes along the ridge of a likelihood, up to a factor.
  std::function<double(Column shapes)> scale_on_ridge = [](Column) { return 1.0; };
  // False for a variogram that grows without end, whose sill and scale only stand for its slope.
  bool has_sill = true;

  bool is_radial() const { return !planar; }
};

// The built-in families, in the order of the public enumeration.
const std::vector<std::shared_ptr<const Family>>& families();
std::shared_ptr<const Family> family_named(const std::string& name);

// For a family without shapes whose function of x = distance / scale needs no vector loop.
template <class Function>
auto profile_of(Function function) {
  return [function](Column, Index) -> Profile {
    return [function](const double* distance, Index count, double rate, double* out) {
      for (Index i = 0; i < count; ++i) out[i] = function(distance[i] * rate);
    };
  };
}

}  // namespace resampcore::core
