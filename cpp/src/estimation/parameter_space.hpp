#pragma once

// The box in which the free covariance parameters are searched, in coordinates along which
// likelihoods and predictions are smooth on a scale of one.
//
// The first four axes are the lattice's. Its outer ones change the matrix that a node factorises:
// the scale, the shape, and the nugget when it adds to unequal error variances. The inner one only
// changes the weights a and b of a R + b N, where R is the correlation matrix and N the diagonal of
// the noise. Anisotropy, nested structures and weights take further axes.

#include "estimation/model.hpp"
#include "estimation/weight_axes.hpp"
#include "optimize/collocation.hpp"
#include "solver/solver.hpp"

namespace resampcore::core {

class ParameterSpace {
 public:
  ParameterSpace(const Survey& survey, const KrigingModel& model);

  const SearchBox& box() const { return box_; }
  const ParameterPoint& extent() const { return box_.extent; }
  // No lattice serves it: it has further axes or a free shape and scale, or the neighbour
  // approximation.
  bool wide() const { return wide_; }
  int outer_axes() const;  // that are free
  bool has_free_shape() const { return structures_[0].has_free_shape(); }
  // If so, decode gives the variances only up to a multiplier, which has a closed form.
  bool profiled() const { return profiled_; }
  bool is_fixed() const { return !profiled_ && free_axes(extent()).empty(); }
  // The corner of the box that is opposite its extent.
  ParameterPoint origin() const { return ParameterPoint(extent().size()); }
  bool smooth() const;
  // Whether the field is differentiable, which makes predictions change quickly with the scale.
  bool sensitive() const { return structures_[0].traits().order > 1; }
  // The distance along the scale axis over which the scale grows by a factor e.
  double scale_fold() const { return 1 / structures_[0].traits().scale_step; }

  // If so, only the searches of weighted_search.hpp keep to the part of the box that is valid.
  bool has_weights() const { return weights_.has_value(); }
  bool is_weight(int axis) const { return weights_ && weights_->has_axis(axis); }
  // As in WeightAxes; none without weights.
  std::vector<Cone> cones_at(Column x, const std::vector<int>& axes, const Vector& units) const {
    return weights_ ? weights_->cones_at(x, axes, units) : std::vector<Cone>();
  }
  // For a search with weights: equal shares, and ranges that grow with a position from 0 to 1.
  ParameterPoint start(double position) const;

  // A rising function of a free axis's coordinate, in which the covariance is nearly linear.
  double straightened(int axis, double coordinate) const {
    return box_.straightenings[axis](coordinate);
  }

  CovarianceParameters decode(Column x) const;
  ParameterPoint encode(const CovarianceParameters& parameters) const;
  CovarianceEstimate describe(Column x, double multiplier) const;
  // Of a weak prior density on the axes, less a constant. It is flat in each share of a variance,
  // or where some variance is given, in the log of each other one plus that.
  double log_prior(Column x) const;

 private:
  enum class Inner { nothing, nugget_share, signal, nugget };

  void choose_variance_axes(const Survey& survey, const KrigingModel& model);
  void choose_sill_axes(const Survey& survey, const CovarianceSpec& spec, double variance);
  double smallest_eigenvalue(const Sites& sites) const;
  Numbers neighbour_variograms(Column x) const;

  SearchBox box_;
  bool wide_, profiled_ = false, squeezed_ = false;
  double given_variance_ = 0;  // between neighbours
  bool nests_;                 // or else its structures are of space and of time
  std::vector<StructureAxes> structures_;
  std::optional<WeightAxes> weights_;  // if so, it has none of the variances below
  Slot outer_nugget_, inner_;
  ShareAxis nugget_share_;
  Inner inner_kind_ = Inner::nothing;
  // If any sill is given, each has a slot. Otherwise each structure but the last takes a share of
  // the signal that is left.
  std::vector<Slot> sills_;
  ShareAxis signal_share_;
  std::vector<int> share_axes_;
};

}  // namespace resampcore::core
