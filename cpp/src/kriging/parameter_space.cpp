#include "kriging/parameter_space.hpp"

#include <algorithm>
#include <cmath>

namespace resampcore {
namespace {

constexpr double kLongestScale = 20;  // in diameters of the survey
constexpr double kVarianceStep = 0.45;
constexpr double kLeastSmoothness = 0.2, kMostSmoothness = 8, kLeastExponent = 0.2;

}  // namespace

LogAxis::LogAxis(double lowest, double highest, double offset, double step)
    : lowest_(lowest),
      highest_(highest),
      offset_(offset),
      step_(step),
      extent_(std::log((highest + offset) / (lowest + offset)) / step) {}

double LogAxis::value(double coordinate) const {
  if (coordinate >= extent_) return highest_;
  return std::min(highest_, lowest_ + (lowest_ + offset_) * std::expm1(coordinate * step_));
}

double LogAxis::coordinate(double value) const {
  if (extent_ == 0) return 0;
  return std::clamp(std::log((value + offset_) / (lowest_ + offset_)) / step_, 0., extent_);
}

Bound LogAxis::bound(double coordinate) const {
  if (extent_ == 0) return Bound::none;
  return coordinate <= 0 ? Bound::lower : coordinate >= extent_ ? Bound::upper : Bound::none;
}

ParameterSpace::ParameterSpace(const Survey& survey, const KrigingModel& model)
    : family_(model.covariance.family),
      traits_(family_traits(family_, model.covariance.shape)),
      spacing_(survey.sites.spacing()) {
  const CovarianceSpec& spec = model.covariance;
  // Below the shortest scale, the field is white noise to all but a few pairs of sites.
  const double shortest = std::max(survey.sites.closest(), spacing_ / 10) / traits_.reach;
  const double longest = kLongestScale * survey.sites.diameter();
  scale_ = spec.scale ? LogAxis(*spec.scale) : LogAxis(shortest, longest, 0, traits_.scale_step);
  if (spec.shape || !has_shape(family_)) {
    shape_ = LogAxis(spec.shape.value_or(0));
  } else if (family_ == Family::separable) {
    shape_ = LogAxis(shortest, longest, 0, traits_.scale_step);
  } else if (family_ == Family::matern) {
    shape_ = LogAxis(kLeastSmoothness, kMostSmoothness, 0, 0.3);
  } else {
    shape_ = LogAxis(0, 2 - kLeastExponent, 0.03, 0.3);  // 2 - exponent, finest near the Gaussian
  }
  choose_variance_axes(survey, model);
}

void ParameterSpace::choose_variance_axes(const Survey& survey, const KrigingModel& model) {
  const CovarianceSpec& spec = model.covariance;
  const CovarianceParameters given = survey.to_standard(
      {.partial_sill = spec.partial_sill.value_or(0), .nugget = spec.nugget.value_or(0)});
  const bool known_errors = survey.has_known_errors();
  const double least_error = known_errors ? survey.error_variance.minCoeff() : 0;
  const double variance = std::max({1., given.partial_sill, given.nugget, least_error});

  // A criterion has its singularities where a R + b N does, just outside the box. The axes turn
  // from logarithmic to linear at about the extreme eigenvalues of R / neighbour_variogram.
  const Sites& sites = survey.sites;
  const double crowding = sites.has_repeats() ? 0 : sites.closest() / (2 * spacing_);
  const double smallest = std::max(kJitter, std::pow(crowding, traits_.smoothness_order) / 2);
  // Only a full likelihood, or a known mean, feels the eigenvalue of the field's overall level.
  const bool feels_level = model.estimator == Estimator::ml || survey.terms() == 0;
  const double widest =
      feels_level ? scale_.highest() : std::min(scale_.highest(), sites.diameter());
  const double largest = static_cast<double>(survey.size()) / neighbour_variogram(widest);

  outer_nugget_ = LogAxis(given.nugget);
  if (known_errors && !spec.nugget) {
    outer_nugget_ = LogAxis(0, 10 * variance, std::max(least_error, 1e-3), kVarianceStep);
  }
  if (spec.partial_sill) {
    partial_sill_ = given.partial_sill;
    if (spec.nugget || known_errors) return;
    inner_kind_ = Inner::nugget;
    const double least = partial_sill_ * smallest * neighbour_variogram(scale_.highest());
    inner_ = LogAxis(0, 20 * variance, std::max(least, kJitter), kVarianceStep);
  } else if (known_errors || given.nugget > 0) {
    inner_kind_ = Inner::partial_sill;
    const double noise = std::max(given.nugget + least_error, 1e-4);
    inner_ = LogAxis(0, 1000 * variance, std::min(noise, 1.) / largest, kVarianceStep);
  } else {
    profiled_ = true;
    if (spec.nugget) return;
    // The odds (s + smallest) / (1 - s + gap) of the nugget's share s.
    inner_kind_ = Inner::nugget_share;
    share_gap_ = 1 / largest;
    inner_ = LogAxis(smallest / (1 + share_gap_), (1 + smallest) / share_gap_, 0, kVarianceStep);
  }
}

// Roughly 1 - correlation between neighbours. Measuring the signal by this, not by its sill, lays
// the ridge between sill and scale along an axis.
double ParameterSpace::neighbour_variogram(double scale) const {
  return 1 / (1 + std::pow(scale / spacing_, traits_.order));
}

// Likewise for the ridge between a Matern's smoothness and its scale.
double ParameterSpace::scale_per_reach(double shape) const {
  const bool both_free = family_ == Family::matern && shape_.extent() > 0 && scale_.extent() > 0;
  return both_free ? 1 / (shape + 0.5) : 1;
}

Point ParameterSpace::extent() const {
  return {scale_.extent(), shape_.extent(), outer_nugget_.extent(), inner_.extent()};
}

int ParameterSpace::outer_axes() const {
  return (scale_.extent() > 0) + (shape_.extent() > 0) + (outer_nugget_.extent() > 0);
}

CovarianceParameters ParameterSpace::decode(const Point& x) const {
  CovarianceParameters out{partial_sill_, scale_.value(x[0]), outer_nugget_.value(x[2]),
                           shape_.value(x[1])};
  const double inner = inner_.value(x[kInner]);
  if (inner_kind_ == Inner::nugget) {
    out.nugget = inner;
  } else if (inner_kind_ == Inner::partial_sill) {
    out.partial_sill = inner / neighbour_variogram(out.scale);
  } else if (inner_kind_ == Inner::nugget_share) {
    out.nugget = (inner - inner_.lowest()) * (1 + share_gap_) / (1 + inner);
    out.partial_sill =
        (inner_.highest() - inner) * share_gap_ / (1 + inner) / neighbour_variogram(out.scale);
  } else if (profiled_) {
    out.partial_sill = 1 / neighbour_variogram(out.scale);
  }
  if (family_ == Family::stable && shape_.extent() > 0) out.shape = 2 - out.shape;
  out.scale *= scale_per_reach(out.shape);
  return out;
}

Point ParameterSpace::outer_point(const CovarianceParameters& parameters) const {
  const double shape = family_ == Family::stable ? 2 - parameters.shape : parameters.shape;
  return {scale_.coordinate(parameters.scale / scale_per_reach(parameters.shape)),
          shape_.coordinate(shape), outer_nugget_.coordinate(parameters.nugget), 0};
}

CovarianceEstimate ParameterSpace::describe(const Point& x, double multiplier) const {
  CovarianceEstimate estimate{with_variances_times(decode(x), multiplier), scale_.bound(x[0]),
                              shape_.bound(x[1])};
  if (family_ == Family::stable && estimate.shape_bound != Bound::none) {
    estimate.shape_bound = estimate.shape_bound == Bound::lower ? Bound::upper : Bound::lower;
  }
  if (outer_nugget_.bound(x[2]) == Bound::upper ||
      (inner_kind_ != Inner::nugget_share && inner_.bound(x[kInner]) == Bound::upper)) {
    estimate.variance_bound = Bound::upper;
  }
  return estimate;
}

}  // namespace resampcore
