#pragma once

// Increasing functions that take skewed data to the scale on which they are kriged.

#include "base/level.hpp"
#include "transforms/warp.hpp"

namespace resampcore::core {

// A warp with values for its parameters.
struct Transformation : WarpParameters {
  Transformation(std::shared_ptr<const Warp> kind, WarpParameters parameters)
      : WarpParameters(std::move(parameters)), warp(std::move(kind)) {}

  std::shared_ptr<const Warp> warp;

  bool has_power() const { return warp->searched_powers.has_value(); }
  bool is_unlearnt() const { return warp->learn && constants.empty(); }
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
