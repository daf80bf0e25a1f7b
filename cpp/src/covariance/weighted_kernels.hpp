#pragma once

// The kernels of models with weights, each of which multiplies a correlation or a product of two.

#include "covariance/kernel.hpp"

namespace resampcore::core {

// The kernels of a model's structures, each with a variance of one.
using Correlations = std::vector<std::unique_ptr<Kernel>>;

// Two points are at one place, or time, if they are no further apart than this share of a scale.
inline constexpr double kCoincident = 1e-10;

std::unique_ptr<Kernel> space_time_kernel(const CovarianceSpec& model,
                                          const CovarianceParameters& parameters,
                                          Correlations correlations);
std::unique_ptr<Kernel> coregional_kernel(const CovarianceSpec& model,
                                          const CovarianceParameters& parameters,
                                          Correlations correlations);

}  // namespace resampcore::core
