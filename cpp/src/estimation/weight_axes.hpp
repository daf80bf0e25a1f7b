#pragma once

// The axes of a model's weights and its nugget. The covariance is linear along each, and the
// matrices of a coregionalisation are kept positive semidefinite by the search, not by the box.

#include "estimation/structure_axes.hpp"
#include "observations/survey.hpp"
#include "optimize/cone_quadratic.hpp"

namespace resampcore::core {

// Those of the sites in the coordinates of each structure: in space, or in the user's unit of time.
std::vector<Spacing> spacings_of(const Sites& sites, const CovarianceSpec& model);

class WeightAxes {
 public:
  WeightAxes(const Survey& survey, const CovarianceSpec& model,
             const std::vector<Spacing>& spacings, SearchBox& box);

  // Each weight is measured by what it adds to the variogram between neighbours, which lays the
  // ridge between a weight and a scale along an axis. `variograms` has that share for each
  // structure.
  void decode(Column x, Column variograms, CovarianceParameters& out) const;
  void encode(const CovarianceParameters& parameters, Column variograms, ParameterPoint& x) const;
  // Shares the variance among the free terms, each with the correlations that the variables have.
  void start(CovarianceParameters& parameters) const;

  bool has_axis(int axis) const { return axis >= first_axis_; }
  // For a step from x, whose variable k moves `axes[k]` by `units[k]`.
  std::vector<Cone> cones_at(Column x, const std::vector<int>& axes, const Vector& units) const;

 private:
  double share_of(std::size_t weight, Column variograms) const;

  CovarianceSpec model_;
  int first_axis_;
  std::vector<Slot> weights_;
  Slot nugget_;
  Matrix correlations_;  // between the variables, at the samples that they share
};

}  // namespace resampcore::core
