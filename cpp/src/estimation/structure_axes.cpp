#include "estimation/structure_axes.hpp"

#include <numbers>

namespace resampcore::core {
namespace {

constexpr double kLongestScale = 20;  // in diameters of the survey
constexpr double kLeastRatio = 0.05, kLeastVerticalRatio = 1e-4, kMostVerticalRatio = 20;
constexpr double kShapeStep = 0.3, kRatioStep = 0.4, kAngleStep = 15,
                 kDegree = std::numbers::pi / 180;

double wrapped(double angle, double period) { return angle - period * std::floor(angle / period); }

Axis axis_of(const Shape& shape, const Axis& scales, bool wide) {
  const auto [lowest, highest] = shape.searched;
  if (shape.kind == Shape::length) return scales;
  if (shape.kind == Shape::logarithmic) return Axis::logarithmic(lowest, highest, 0, kShapeStep);
  return Axis::logarithmic(0, highest - lowest, wide ? 0.15 : 0.03, kShapeStep);
}

}  // namespace

int SearchBox::take(double length, Straightening straightening, std::optional<int> index) {
  if (length == 0) return 0;
  const int axis = index.value_or(static_cast<int>(extent.size()));
  if (!index) {
    for (ParameterPoint* point : {&extent, &scan_lower, &scan_upper, &plain}) point->push_back(0);
    straightenings.emplace_back();
  }
  straightenings[axis] = std::move(straightening);
  extent[axis] = scan_upper[axis] = length;
  plain[axis] = length / 2;
  return axis;
}

StructureAxes::StructureAxes(const StructureSpec& spec, const Spacing& sites, bool first, bool wide,
                             SearchBox& box)
    : family_(spec.family),
      traits_(spec.family->traits(spec.shapes)),
      spacing_(sites.typical),
      diameter_(sites.diameter) {
  // Below the shortest scale, the field is white noise to all but a few pairs of sites.
  const double shortest = std::max(sites.closest, spacing_ / 10) / traits_.reach;
  const double longest = kLongestScale * sites.diameter;
  // Beyond the survey a likelihood is linear in 1 / scale, where the log would leave a plateau.
  const Axis scales = wide ? Axis::reciprocal(shortest, longest, traits_.reach / sites.diameter,
                                              std::max(traits_.scale_step, 0.15))
                           : Axis::logarithmic(shortest, longest, 0, traits_.scale_step);
  const auto on_lattice = [&](int index) { return first ? std::optional(index) : std::nullopt; };
  scale_ = box.add_reciprocal(spec.scale ? Axis(*spec.scale) : scales, on_lattice(0));
  for (std::size_t j = 0; j < spec.shapes.size(); ++j) {
    const std::optional<double> given = spec.shapes[j];
    const Shape& shape = family_->shapes[j];
    const Axis axis = given ? Axis(*given) : axis_of(shape, scales, wide);
    const std::optional<int> index = j == 0 ? on_lattice(1) : std::nullopt;
    shapes_.push_back(shape.kind == Shape::finest_at_top ? box.add(axis, index)
                                                         : box.add_reciprocal(axis, index));
    has_free_shape_ |= !given && shape.kind != Shape::length;
  }
  if (scale_.free()) box.scan_lower[scale_.index] = scales.coordinate(spacing_ / traits_.reach);
  add_anisotropy(spec.anisotropy, box);
}

void StructureAxes::add_anisotropy(const AnisotropySpec& spec, SearchBox& box) {
  const auto add = [&](std::optional<double> given, const Axis& axis, double plain,
                       double scan_from, double scan_to) {
    const Slot slot = box.add(given ? Axis(*given) : axis);
    if (slot.free()) {
      box.plain[slot.index] = axis.coordinate(plain);
      box.scan_lower[slot.index] = axis.coordinate(scan_from);
      box.scan_upper[slot.index] = axis.coordinate(scan_to);
    }
    return slot;
  };
  // An angle may turn well past the part that is scanned, so that it never meets a face.
  const auto add_angle = [&](std::optional<double> given, double from, double to) {
    return add(given, Axis::linear(from - 180, to + 180, kAngleStep), 0, from, to);
  };
  const bool level = spec.dip == 0 && spec.tilt == 0;
  if (level && !spec.azimuth && !spec.ratio) {
    const Axis component = Axis::linear(std::log(kLeastRatio), -std::log(kLeastRatio), kRatioStep);
    cosine_ = add(std::nullopt, component, 0, -1.6, 1.6);
    sine_ = add(std::nullopt, component, 0, -1.6, 1.6);
  } else {
    azimuth_ = add_angle(spec.azimuth, 0, level || (!spec.dip && !spec.tilt) ? 180 : 360);
    ratio_ = add(spec.ratio, Axis::logarithmic(kLeastRatio, 1, 0, kRatioStep), 1, 0.15, 1);
  }
  dip_ = add_angle(spec.dip, -90, 90);
  tilt_ = add_angle(spec.tilt, -90, 90);
  vertical_ratio_ =
      add(spec.vertical_ratio,
          Axis::logarithmic(kLeastVerticalRatio, kMostVerticalRatio, 0, kRatioStep), 1, 0.005, 2);
}

double StructureAxes::neighbour_variogram(double scale) const {
  return 1 / (1 + std::pow(scale / spacing_, traits_.order));
}

double StructureAxes::neighbour_variogram(Column x) const {
  if (family_->has_sill) return neighbour_variogram(scale_.value(x));
  const Structure structure = decode(x);
  double correlation = 0;
  family_->profile(structure.shapes, 1)(&spacing_, 1, 1 / structure.scale, &correlation);
  return std::max(1 - correlation, 1e-12);
}

Structure StructureAxes::start(double position) const {
  const double range = 2 * spacing_ * std::pow(diameter_ / (2 * spacing_), position);
  const auto middle = [&](std::size_t j) {
    const auto [lowest, highest] = family_->shapes[j].searched;
    return family_->shapes[j].kind == Shape::length ? range / traits_.reach
                                                    : std::sqrt(lowest * highest);
  };
  return {0, range / traits_.reach, tabulate(shapes_.size(), middle)};
}

bool StructureAxes::is_reversed(std::size_t j) const {
  return shapes_[j].free() && family_->shapes[j].kind == Shape::finest_at_top;
}

double StructureAxes::mirrored(std::size_t j, double value) const {
  return is_reversed(j) ? family_->shapes[j].searched[1] - value : value;
}

// Lays the ridges between the scale and the shapes, or the ratio, along an axis.
double StructureAxes::scale_per_axis_value(const Structure& structure) const {
  if (!scale_.free()) return 1;
  const double for_shape = has_free_shape_ ? family_->scale_on_ridge(structure.shapes) : 1;
  return cosine_.free() || ratio_.free() ? for_shape / std::sqrt(structure.anisotropy.ratio)
                                         : for_shape;
}

Structure StructureAxes::decode(Column x) const {
  Structure out{
      0,
      scale_.value(x),
      tabulate(shapes_.size(), [&](std::size_t j) { return mirrored(j, shapes_[j].value(x)); }),
      {azimuth_.value(x), ratio_.value(x), dip_.value(x), tilt_.value(x),
       vertical_ratio_.value(x)}};
  Anisotropy& ellipsoid = out.anisotropy;
  if (cosine_.free()) {
    ellipsoid.ratio = std::exp(-std::hypot(cosine_.value(x), sine_.value(x)));
    ellipsoid.azimuth = std::atan2(sine_.value(x), cosine_.value(x)) / (2 * kDegree);
  }
  // A half turn in dip reverses the tilt, and one in azimuth reverses both.
  if (dip_.free() && (tilt_.free() || ellipsoid.tilt == 0) && std::abs(ellipsoid.dip) > 90) {
    ellipsoid.dip -= std::copysign(180, ellipsoid.dip);
    ellipsoid.tilt = 0 - ellipsoid.tilt;
  }
  if (tilt_.free()) ellipsoid.tilt = wrapped(ellipsoid.tilt + 90, 180) - 90;
  if (cosine_.free() || azimuth_.free()) {
    ellipsoid.azimuth = wrapped(ellipsoid.azimuth, 360);
    const bool reversible =
        (dip_.free() || ellipsoid.dip == 0) && (tilt_.free() || ellipsoid.tilt == 0);
    if (reversible && ellipsoid.azimuth >= 180) {
      ellipsoid = {ellipsoid.azimuth - 180, ellipsoid.ratio, 0 - ellipsoid.dip, 0 - ellipsoid.tilt,
                   ellipsoid.vertical_ratio};
    }
  }
  out.scale *= scale_per_axis_value(out);
  return out;
}

void StructureAxes::encode(const Structure& structure, ParameterPoint& x) const {
  const Anisotropy& ellipsoid = structure.anisotropy;
  scale_.encode(structure.scale / scale_per_axis_value(structure), x);
  for (std::size_t j = 0; j < shapes_.size(); ++j) {
    shapes_[j].encode(mirrored(j, structure.shapes[j]), x);
  }
  const double angle = 2 * kDegree * ellipsoid.azimuth, size = -std::log(ellipsoid.ratio);
  cosine_.encode(size * std::cos(angle), x);
  sine_.encode(size * std::sin(angle), x);
  azimuth_.encode(ellipsoid.azimuth, x);
  ratio_.encode(ellipsoid.ratio, x);
  dip_.encode(ellipsoid.dip, x);
  tilt_.encode(ellipsoid.tilt, x);
  vertical_ratio_.encode(ellipsoid.vertical_ratio, x);
}

double StructureAxes::log_prior(Column x) const {
  const auto of_scale = [&](const Slot& slot) {
    if (!slot.free()) return 0.;
    const double range = traits_.reach * slot.value(x);
    const auto log_scale = [&](double at) { return std::log(slot.axis.value(at)); };
    return log_slope(log_scale, x[slot.index], slot.axis.extent()) -
           std::log1p(1.5 * spacing_ / range) - std::log1p(range / diameter_);
  };
  double total = of_scale(scale_);
  for (std::size_t j = 0; j < shapes_.size(); ++j) {
    if (family_->shapes[j].kind == Shape::length) total += of_scale(shapes_[j]);
  }
  return total;
}

void StructureAxes::note_bounds(Column x, CovarianceEstimate& estimate) const {
  const auto bound = [&](const Slot& slot) { return slot.axis.bound(x[slot.index]); };
  if (bound(scale_) != Bound::none) estimate.scale_bound = bound(scale_);
  for (std::size_t j = 0; j < shapes_.size(); ++j) {
    const Bound on_axis = bound(shapes_[j]);
    if (on_axis == Bound::none) continue;
    estimate.shape_bound =
        (on_axis == Bound::lower) != is_reversed(j) ? Bound::lower : Bound::upper;
    estimate.shape_at_bound = family_->shapes[j].name;
  }
  for (const Slot* slot : {&ratio_, &vertical_ratio_}) {
    if (bound(*slot) != Bound::none) estimate.ratio_bound = bound(*slot);
  }
  if (bound(cosine_) != Bound::none || bound(sine_) != Bound::none) {
    estimate.ratio_bound = Bound::lower;
  }
}

}  // namespace resampcore::core
