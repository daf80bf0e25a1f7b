#pragma once

// The axes of one structure's scale, shapes and anisotropy.

#include "covariance/kernel.hpp"
#include "estimation/axis.hpp"
#include "geometry/sites.hpp"
#include "optimize/newton.hpp"

namespace resampcore::core {

// An axis, and which coordinate of a point lies along it.
struct Slot {
  Axis axis;
  int index = 0;

  bool free() const { return axis.extent() > 0; }
  double value(Column x) const { return axis.value(x[index]); }
  void encode(double value, ParameterPoint& x) const {
    if (free()) x[index] = axis.coordinate(value);
  }
};

// Hands out the coordinates of a point, and keeps the box that they span.
struct SearchBox {
  ParameterPoint extent = ParameterPoint(kAxes);
  ParameterPoint scan_lower = extent,
                 scan_upper = extent;  // the part in which a search looks for its starts
  ParameterPoint plain = extent;       // on the further axes: no anisotropy, and equal shares

  // For each axis, a rising function of its coordinate in which the covariance is nearly linear.
  using Straightening = std::function<double(double)>;
  std::vector<Straightening> straightenings = std::vector<Straightening>(kAxes);

  // Without an index, the next one beyond the lattice's.
  int take(double length, Straightening straightening, std::optional<int> index = std::nullopt);
  // For an axis in whose value the covariance is nearly linear, and in whose reciprocal it is.
  Slot add(const Axis& axis, std::optional<int> index = std::nullopt) {
    return {axis, take(axis.extent(), [axis](double at) { return axis.value(at); }, index)};
  }
  Slot add_reciprocal(const Axis& axis, std::optional<int> index) {
    return {axis, take(axis.extent(), [axis](double at) { return -1 / axis.value(at); }, index)};
  }
  bool has_further_axes() const { return extent.size() > kAxes; }
};

class StructureAxes {
 public:
  // The first structure has the lattice's axes. `wide` is as in ParameterSpace.
  StructureAxes(const StructureSpec& spec, const Spacing& sites, bool first, bool wide,
                SearchBox& box);

  const FamilyTraits& traits() const { return traits_; }
  double longest_scale() const { return scale_.axis.highest(); }
  // A length does not count: it forms no ridge with the scale.
  bool has_free_shape() const { return has_free_shape_; }

  // Roughly 1 - correlation between neighbours. Measuring the signal by this, not by its sill, lays
  // the ridge between sill and scale along an axis.
  double neighbour_variogram(double scale) const;
  double neighbour_variogram(Column x) const;

  Structure decode(Column x) const;  // without its sill
  // A plain one, whose range lies at `position` between the spacing (0) and the diameter (1).
  Structure start(double position) const;
  void encode(const Structure& structure, ParameterPoint& x) const;
  void note_bounds(Column x, CovarianceEstimate& estimate) const;
  // Flat in the log of each range from the spacing to the diameter, and falling off beyond them.
  double log_prior(Column x) const;

 private:
  void add_anisotropy(const AnisotropySpec& spec, SearchBox& box);
  // Whether shape j is searched as its distance from the upper end of its range.
  bool is_reversed(std::size_t j) const;
  // Takes a shape to the value on its axis, and back.
  double mirrored(std::size_t j, double value) const;
  double scale_per_axis_value(const Structure& structure) const;

  std::shared_ptr<const Family> family_;
  FamilyTraits traits_;
  double spacing_, diameter_;
  Slot scale_, azimuth_, ratio_, dip_, tilt_, vertical_ratio_;
  std::vector<Slot> shapes_;
  bool has_free_shape_ = false;
  // A free ellipse is instead the vector -log(ratio) (cos 2 azimuth, sin 2 azimuth), in which
  // isotropy is an ordinary point.
  Slot cosine_, sine_;
};

}  // namespace resampcore::core
