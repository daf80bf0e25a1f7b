#pragma once

// The search for a model with weights, which has too many axes for differences of second order. It
// is scoring by the average information, whose every step solves a quadratic within the cones.

#include "estimation/search.hpp"

namespace resampcore::core {

// A quadratic model of half the deviance about one point, along the free axes.
class LocalQuadratic {
 public:
  // `ridge` holds back the axes that are no weights, as a prior of that precision would.
  LocalQuadratic(const ParameterSpace& space, ParameterPoint x,
                 const std::vector<ParameterPoint>& curvature, double ridge);

  // Its minimum for a gradient of the deviance. Axes that are no weights move by `radius` at most,
  // and `gap` is as in `least_in_cones`.
  ParameterPoint minimum(const ParameterPoint& gradient, double radius, double gap) const;
  // The gradient that a replicate has, from standard normal numbers: one for each free axis.
  ParameterPoint random_gradient(Column normals) const;

 private:
  const ParameterSpace& space_;
  ParameterPoint x_;
  std::vector<int> axes_;
  Vector units_;    // the standard error along each axis alone
  Matrix hessian_;  // in those units
};

// A gain g in deviance moves predictions by about sqrt(g / sites) standard errors.
inline double least_gain_of_fit(const Problem& problem) {
  return (problem.survey.has_neighbours() ? 1e-4 : 1e-5) * problem.degrees_of_freedom();
}

// The local minimum next to `start`. It stops once a step promises less than `least_gain`.
Descent follow_scores(const ParameterSpace& space, const Criterion::WithDerivatives& deviance,
                      const ParameterPoint& start, double least_gain);

// What `estimate_exactly` does for each sample of such a model.
Estimate search_weighted(const Problem& problem, const Criterion& criterion, Index sample,
                         const Run& run);

}  // namespace resampcore::core
