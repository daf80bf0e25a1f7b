#pragma once

// Besides these, a call may throw std::bad_alloc, or whatever the caller's own functions throw.

#include <stdexcept>

namespace resampcore {

struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The caller's data or options cannot be used. The message names the cause.
struct InputError : Error {
  using Error::Error;
};

// The input was valid, but no model could be fitted to it.
struct FitError : Error {
  using Error::Error;
};

}  // namespace resampcore
