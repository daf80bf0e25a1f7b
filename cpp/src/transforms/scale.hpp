#pragma once

// The way between the data's scale and the Gaussian one on which they are kriged.

#include "engine/run.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {

// Gauss-Hermite nodes: for a result, and for replicates, whose own noise is far larger.
inline constexpr std::size_t kFineNodes = 32, kCoarseNodes = 6;

struct NormalRule {
  Numbers nodes, weights;
};
const NormalRule& normal_rule(std::size_t count);

// Without a transform, it only keeps results inside the bounds.
class Scale {
 public:
  Scale(std::optional<Transformation> transform, Ends bounds, Column observed);

  const std::optional<Transformation>& transform() const { return transform_; }
  const Ends& bounds() const { return bounds_; }
  // What the inverse gives beyond its domain.
  const Ends& support() const { return support_; }
  Ends limits() const {
    return {std::max(bounds_[0], support_[0]), std::min(bounds_[1], support_[1])};
  }
  double within_limits(double z) const { return clip(z, limits()); }
  std::size_t data_up_to_zero() const { return data_up_to_zero_; }
  bool has_negative_data() const { return has_negative_data_; }
  // A caller's functions are only ever called on the caller's thread.
  Run safe(const Run& run) const;

  // Past a pole of the inverse the field is infinite, so moments keep the Gaussian within caps.
  bool has_pole() const { return caps_ != kUnbounded; }
  double pole_cap() const;
  bool near_pole(double centre, double deviation) const {
    return centre - 3 * deviation < caps_[0] || centre + 3 * deviation > caps_[1];
  }

  Numbers to_gaussian(Numbers z) const;
  Numbers to_data(Numbers y) const;
  Numbers capped(Numbers y) const;
  // The datum that a value is a rounding of, if there is one.
  double datum_near(double z) const;

  // On the data's scale, of normal variables. The deviations repeat if there are fewer of them.
  using Pair = std::pair<Numbers, Numbers>;
  Pair mean_and_variance(Column centre, Column deviation, std::size_t nodes = kFineNodes) const;
  // The gain is the mean's derivative in the centre.
  Pair mean_and_gain(Column centre, Column deviation, std::size_t nodes = kFineNodes) const;
  Numbers mean(Column centre, Column deviation, std::size_t nodes = kFineNodes) const {
    return mean_and_gain(centre, deviation, nodes).first;
  }

  // The first and second; zero outside the inverse's domain.
  Pair inverse_derivatives(const Numbers& y) const;
  // The sum of the logs of the transform's slopes at the data.
  double log_jacobian() const;

 private:
  template <class Visit>
  void at_nodes(Column centre, Column deviation, std::size_t nodes, const Visit& visit) const;

  std::optional<Transformation> transform_;
  Ends bounds_, support_ = kUnbounded, domain_ = kUnbounded, caps_ = kUnbounded;
  double spread_ = 1;  // of the transformed data
  Numbers sorted_;     // the data, under a transform
  std::size_t data_up_to_zero_;
  bool has_negative_data_;
};

}  // namespace resampcore::core
