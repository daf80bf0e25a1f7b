#pragma once

#include <stdexcept>

namespace resampcore {

// The caller's data or options cannot be used. The message names the cause.
struct InputError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

// The input was valid, but no model could be fitted to it.
struct FitError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace resampcore
