#pragma once

// The gradient of the Gaussian deviance on the dense path, and its average information (Gilmour,
// Thompson and Cullis 1995). With w = P z and the derivatives C_j of the covariance,
//   gradient_j = tr(P C_j) - w' C_j w,   curvature_jk = (C_j w)' P (C_k w).
// A full likelihood has C^-1 in the trace. If the variance is profiled out, C has its best
// multiplier, and the curvature lacks its part along C itself.

#include "estimation/problem.hpp"
#include "optimize/newton.hpp"
#include "solver/derivatives.hpp"
#include "solver/neighbour_solver.hpp"

namespace resampcore::core {

// Along a free axis at x, per unit of its straightened coordinate, and with the variances times
// `multiplier`. `per_step` is that coordinate's slope in the axis's own.
struct AxisDerivative {
  CovarianceDerivative covariance;
  double per_step;
};
AxisDerivative derivative_along(const Problem& problem, const ParameterPoint& x, int axis,
                                double multiplier = 1);

// `solver` has factorised the covariance at x, and `sample` has one row.
Derivatives deviance_derivatives(const Problem& problem, const ParameterPoint& x,
                                 const DenseSolver& solver, const Matrix& sample, const Run& run);

// On the neighbour path, by a difference along each axis. A site whose error e has the deviation d
// adds 2 (e_j e_k + 2 d_j d_k) / d^2 to the curvature, times `gain` if it stands for so many. The
// deviance fills in the sites' terms, and must have no variance profiled out.
using SiteDeviance = std::function<double(const ParameterPoint&, SiteTerms&)>;
Differentiable differenced(const ParameterSpace& space, const ParameterPoint& x,
                           const SiteDeviance& deviance, double gain);

}  // namespace resampcore::core
