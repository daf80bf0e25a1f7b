#pragma once

// A kind of transform: all that the rest of the core knows about one. Each has a file in warps/,
// and a line in register.cpp. Its functions take the shifted value x = z + shift.

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "base/numbers.hpp"

namespace resampcore::core {

inline constexpr Ends kUnbounded{-kInfinity, kInfinity}, kPositive{0, kInfinity};

struct WarpParameters {
  double shift = 0;
  std::optional<double> power{};
  std::optional<double> reference{};  // the shifted value that is sent to zero
  Numbers constants{};                // any others, which no likelihood estimates
};

// The derivatives are those of the forward function.
enum class WarpFunction { forward, inverse, derivative, second_derivative };

struct Warp {
  std::string name;   // as an option gives it
  std::string title;  // as its class is called
  // Replaces each number by the function's value. False if that function is unknown.
  std::function<bool(const WarpParameters&, WarpFunction, std::span<double>)> apply;
  // The ends of the shifted values that it takes. Without it they are found by trial.
  std::function<Ends(const WarpParameters&)> support{};
  bool takes_lower_end = false;
  std::optional<Ends> searched_powers{};  // if it has a power
  const char* name_of_constants = "";
  // The factor in an inverse that is factor * exp(y), whose moments have a closed form; else zero.
  std::function<double(const WarpParameters&)> lognormal_factor = [](const WarpParameters&) {
    return 0.0;
  };
  // If its constants come from the data: finds them for values that are not all equal, and tells
  // whether given ones could have been found so.
  std::function<Numbers(Column values)> learn{};
  std::function<bool(const Numbers& constants)> accepts{};
  bool is_callers = false;  // and so is called only on the caller's thread
};

// The built-in ones.
const std::vector<std::shared_ptr<const Warp>>& warps();
std::shared_ptr<const Warp> warp_named(const std::string& name);

// A caller's transform. Each replaces the numbers that it gets, and the derivatives may be empty.
using CallersFunction = std::function<void(std::span<double>)>;
std::shared_ptr<const Warp> callers_warp(std::string title,
                                         std::array<CallersFunction, 4> functions);

// `Formulas` is made from the parameters, and has forward, inverse, first and second for one
// number.
template <class Formulas>
bool apply_formulas(const WarpParameters& parameters, WarpFunction function,
                    std::span<double> numbers) {
  const Formulas formulas(parameters);
  for (double& number : numbers) {
    switch (function) {
      case WarpFunction::forward:
        number = formulas.forward(number);
        break;
      case WarpFunction::inverse:
        number = formulas.inverse(number);
        break;
      case WarpFunction::derivative:
        number = formulas.first(number);
        break;
      case WarpFunction::second_derivative:
        number = formulas.second(number);
    }
  }
  return true;
}

}  // namespace resampcore::core
