#pragma once

// Increasing functions that take skewed data to the scale on which they are kriged.

#include <functional>
#include <optional>

#include "base/level.hpp"

namespace resampcore::core {

inline constexpr Ends kUnbounded{-kInfinity, kInfinity};

enum class TransformKind { log, sqrt, logit, box_cox, yeo_johnson, own };

// A caller's transform. Each replaces the numbers that it gets, and the derivatives may be empty.
struct OwnFunctions {
  std::function<void(std::span<double>)> forward, inverse, derivative, second_derivative;
  std::string name;
};

struct Transformation {
  TransformKind kind = TransformKind::log;
  double shift = 0;
  std::optional<double> power{};
  std::optional<double> reference{};  // the shifted value that is sent to zero
  Ends bounds{0, 1};                  // of the logit
  OwnFunctions own{};

  bool has_power() const {
    return kind == TransformKind::box_cox || kind == TransformKind::yeo_johnson;
  }
  Transformation with_power(double given) const;
  std::string name() const;
  // The ends of the values that it takes; none if they must be found by trial.
  std::optional<Ends> support() const;
  // The factor in an inverse that is factor * exp(y) - shift; else zero.
  double lognormal_factor() const;

  Numbers forward(Numbers z) const;
  // Past its domain, a built-in one gives the end of the support.
  Numbers inverse(Numbers y) const;
  // The first or second of `forward`; empty if it is unknown.
  Numbers derivative(int order, Numbers z) const;
  // The rows that it cannot take, whatever its power.
  Indices rows_outside(Column z) const;
};

}  // namespace resampcore::core
