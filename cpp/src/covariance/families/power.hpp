#pragma once

// Between the slope of a power variogram, and the sill and the scale that stand for it in the core.

#include "covariance/model.hpp"

namespace resampcore::core {

// For a survey at these places. Targets that lie further from it are still kriged exactly.
double power_scale(Table places, AnisotropySpec anisotropy);
double power_sill_per_slope(double scale, double exponent);

}  // namespace resampcore::core
