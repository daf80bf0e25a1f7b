#pragma once

// The joint distribution of an ensemble's targets. Standardised kriging errors give the dependence,
// and each target's table gives its margin, so fields and blocks agree with the map. All errors of
// one field share a factor for the uncertain variance, which makes it a Student's copula.

#include "base/numbers.hpp"

namespace resampcore::core {

class StudentCopula {
 public:
  // With infinite degrees of freedom it is the normal one.
  explicit StudentCopula(double freedom);

  // The factor on a field's errors that the share `tail` of all fields stay below.
  double factor(double tail) const;
  // Of an error times its field's factor.
  double probit(double error) const {
    if (probits_.empty()) return error;
    const double position = std::min(std::abs(error) / kStep, real(probits_.size() - 2));
    const auto left = static_cast<std::size_t>(position);
    return std::copysign(
        probits_[left] + (position - real(left)) * (probits_[left + 1] - probits_[left]), error);
  }

  // Turns such errors, in a row for each of the tables, into values within the bounds.
  void to_values(Table tables, const Ends& bounds, std::span<double> errors) const;

 private:
  static constexpr double kStep = 0.05;
  double freedom_;
  Numbers probits_;  // at errors of 0, kStep, ...
};

}  // namespace resampcore::core
