#pragma once

// The one check that predictions stay near what the data support, and why they do not.

#include "base/notes.hpp"
#include "transforms/scale.hpp"

namespace resampcore::core {

// What is reported for one target, on the data's scale and before any bounds cut it off.
struct Answer {
  double value, median;
  Ends interval;  // the open end of a one-sided interval is the median
};

// The targets whose value or limit is far from the data, by cause.
struct Unsupported {
  enum Cause { by_trend, by_overshoot, by_predictor, by_transform, by_variance, kCauses };

  std::array<std::size_t, kCauses> counts{};
  std::array<double, kCauses> farthest{};  // of their values and limits

  void add(Cause cause, std::size_t count, double found);
  Unsupported& operator+=(const Unsupported& other);
};

class SupportCheck {
 public:
  // `also` holds further values that the model itself vouches for, such as a known mean. They are
  // on the Gaussian scale, as `values` are.
  SupportCheck(const Scale& scale, Column values, Column also);

  // Adds the target to `found` and returns true if it is far from the data. `trend` is its row of
  // the basis that is orthonormal at the sites.
  bool flags(const Answer& answer, Column trend, Unsupported& found) const;
  // `correction` says which predictor the values are.
  void tell(const Unsupported& found, Correction correction, Notes& notes) const;

 private:
  std::string explain(Unsupported::Cause cause, Correction correction) const;

  Ends data_;           // their lowest and highest
  Ends near_;           // within some ranges of the data, on their own scale
  Ends near_gaussian_;  // the same on the Gaussian scale, carried back
  Ends limits_;
  std::size_t sites_;
  bool has_pole_;
};

}  // namespace resampcore::core
