#pragma once

// The box in which the free covariance parameters are searched, in coordinates along which
// likelihoods and predictions are smooth on a scale of one.
//
// The outer axes change the matrix that a node factorises: the scale, the shape, and the nugget
// when it adds to unequal error variances. The inner axis only changes the weights a and b of a R +
// b N, where R is the correlation matrix and N the diagonal of the noise.

#include "covariance/correlation.hpp"
#include "kriging/survey.hpp"
#include "optimize/lattice.hpp"

namespace resampcore {

// The share of the variance that every search adds to the diagonal. It keeps smooth covariances
// and repeated sites positive definite, well above the rounding error of a factorisation.
constexpr double kJitter = 1e-9;

// Values from `lowest` to `highest`, evenly spaced in log(value + offset).
class LogAxis {
 public:
  explicit LogAxis(double fixed = 0) : lowest_(fixed), highest_(fixed) {}
  LogAxis(double lowest, double highest, double offset, double step);

  double extent() const { return extent_; }
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }
  double value(double coordinate) const;
  double coordinate(double value) const;
  Bound bound(double coordinate) const;

 private:
  double lowest_, highest_, offset_ = 0, step_ = 1, extent_ = 0;
};

class ParameterSpace {
 public:
  ParameterSpace(const Survey& survey, const KrigingModel& model);

  Point extent() const;
  int outer_axes() const;  // that are free
  // The separable family's second scale does not count: it forms no ridge with the first.
  bool has_free_shape() const { return shape_.extent() > 0 && family_ != Family::separable; }
  // If so, decode gives the variances only up to a multiplier, which has a closed form.
  bool profiled() const { return profiled_; }
  bool is_fixed() const { return !profiled_ && extent() == Point{}; }
  bool smooth() const { return traits_.smooth_in_scale; }
  // Whether the field is differentiable, which makes predictions change quickly with the scale.
  bool sensitive() const { return traits_.order > 1; }

  CovarianceParameters decode(const Point& x) const;
  Point outer_point(const CovarianceParameters& parameters) const;
  // The distance along the scale axis over which the scale grows by a factor e.
  double scale_fold() const { return 1 / traits_.scale_step; }
  CovarianceEstimate describe(const Point& x, double multiplier) const;

 private:
  enum class Inner { nothing, nugget_share, partial_sill, nugget };

  double neighbour_variogram(double scale) const;
  double scale_per_reach(double shape) const;
  void choose_variance_axes(const Survey& survey, const KrigingModel& model);

  Family family_;
  FamilyTraits traits_;
  double spacing_;
  LogAxis scale_, shape_, outer_nugget_, inner_;
  Inner inner_kind_ = Inner::nothing;
  double partial_sill_ = 1, share_gap_ = 0;
  bool profiled_ = false;
};

}  // namespace resampcore
