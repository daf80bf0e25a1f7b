#pragma once

#include "base/numbers.hpp"

namespace resampcore::core {

// The sums of image(y, x) image(y + dy, x + dx): a row for each dy from zero, and a column for each
// dx from 1 - columns to columns - 1.
Numbers autocorrelation(Table image);

}  // namespace resampcore::core
