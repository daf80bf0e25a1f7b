#pragma once

#include <algorithm>
#include <cmath>

#include "covariance/model.hpp"

namespace resampcore::core {

// The range of one parameter, and a coordinate along it that runs from zero to `extent`.
class Axis {
 public:
  explicit Axis(double fixed = 0) : lowest_(fixed), highest_(fixed) {}
  // Evenly spaced in log(value + offset), in log(1 / value + offset), and in the value itself.
  static Axis logarithmic(double lowest, double highest, double offset, double step) {
    return {Kind::logarithmic, lowest, highest, offset, step};
  }
  static Axis reciprocal(double lowest, double highest, double offset, double step) {
    return {Kind::reciprocal, lowest, highest, offset, step};
  }
  static Axis linear(double lowest, double highest, double step) {
    return {Kind::linear, lowest, highest, 0, step};
  }

  double extent() const { return extent_; }
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }

  double value(double coordinate) const {
    if (coordinate >= extent_) return highest_;
    const double along = coordinate * step_;
    if (kind_ == Kind::linear) return lowest_ + along;
    if (kind_ == Kind::reciprocal) return 1 / ((1 / lowest_ + offset_) / std::exp(along) - offset_);
    return std::min(highest_, lowest_ + (lowest_ + offset_) * std::expm1(along));
  }
  double coordinate(double value) const {
    const double unclamped = extent_ > 0 ? steps_to(std::max(value, lowest_)) : 0;
    return unclamped < 1e-9 ? 0 : unclamped < extent_ - 1e-9 ? unclamped : extent_;
  }
  Bound bound(double coordinate) const {
    if (extent_ == 0) return Bound::none;
    return coordinate <= 0 ? Bound::lower : coordinate >= extent_ ? Bound::upper : Bound::none;
  }

 private:
  enum class Kind { logarithmic, reciprocal, linear };

  Axis(Kind kind, double lowest, double highest, double offset, double step)
      : kind_(kind), lowest_(lowest), highest_(highest), offset_(offset), step_(step) {
    extent_ = steps_to(highest);
  }
  double steps_to(double value) const {
    if (kind_ == Kind::linear) return (value - lowest_) / step_;
    if (kind_ == Kind::reciprocal) {
      return std::log((1 / lowest_ + offset_) / (1 / value + offset_)) / step_;
    }
    return std::log((value + offset_) / (lowest_ + offset_)) / step_;
  }

  Kind kind_ = Kind::linear;
  double lowest_, highest_, offset_ = 0, step_ = 1, extent_ = 0;
};

// The log of the slope of a rising function of a coordinate that runs from zero to `extent`.
template <class Function>
double log_slope(const Function& function, double coordinate, double extent) {
  constexpr double kStep = 1e-5;  // so short that turning one-sided at an end leaves no kink
  const double from = std::max(coordinate - kStep, 0.), to = std::min(coordinate + kStep, extent);
  return std::log(std::max((function(to) - function(from)) / (to - from), 1e-300));
}

// The odds (s + low_gap) / (1 - s + high_gap) of a share s: logarithmic until close to 0 and 1.
class ShareAxis {
 public:
  ShareAxis() = default;
  ShareAxis(double low_gap, double high_gap, double step)
      : odds_(Axis::logarithmic(low_gap / (1 + high_gap), (1 + low_gap) / high_gap, 0, step)),
        low_gap_(low_gap),
        high_gap_(high_gap) {}

  double extent() const { return odds_.extent(); }
  // s and 1 - s, each exactly zero at its end.
  std::pair<double, double> shares(double coordinate) const {
    const double odds = odds_.value(coordinate);
    return {(odds - odds_.lowest()) * (1 + high_gap_) / (1 + odds),
            (odds_.highest() - odds) * high_gap_ / (1 + odds)};
  }
  double coordinate(double part, double rest) const {
    const double total = std::max(part + rest, 1e-300);
    return odds_.coordinate((part / total + low_gap_) / (rest / total + high_gap_));
  }

 private:
  Axis odds_;
  double low_gap_ = 0, high_gap_ = 0;
};

}  // namespace resampcore::core
