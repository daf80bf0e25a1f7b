#pragma once

#include <memory>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// What the parameter search needs to know about a family.
struct FamilyTraits {
  double reach;  // in scales: the distance beyond which the correlation is negligible
  // Near the origin 1 - correlation grows as distance^order, and the small eigenvalues of a
  // correlation matrix shrink as distance^smoothness_order.
  double order, smoothness_order;
  double scale_step;     // in log scale: the spacing at which a likelihood interpolates well
  bool smooth_in_scale;  // false if the correlation has a kink that moves with the scale
};

FamilyTraits family_traits(const StructureSpec& structure);

// Whether the correlation is a function of distance alone, at any values of its free parameters.
bool is_isotropic(const CovarianceSpec& model);

// Points whose coordinates on each axis are contiguous, with `stride` from one axis to the next.
struct PointColumns {
  const double* data;
  Index stride, count, dimension;
};

// A family's correlation at one shape, as a function of distance.
class Profile {
 public:
  // `evaluations` is about how many distances will follow; it decides whether a table pays.
  Profile(const StructureSpec& structure, double shape, Index evaluations);
  // It may work in place.
  void evaluate(const double* distance, Index count, double scale, double* out) const;

 private:
  Family family_;
  double shape_;
  std::shared_ptr<const class Matern> matern_;
  std::shared_ptr<const class Tabulated> tabulated_;
};

// The correlation of the field without its nugget: that of each structure, weighted by its sill.
class Correlation {
 public:
  Correlation(const CovarianceSpec& model, const CovarianceParameters& parameters,
              std::vector<Profile> profiles);

  // For an isotropic model.
  void evaluate(const double* distance, Index count, double* out) const;
  // For any model: between each of some points and one place.
  void evaluate(const PointColumns& points, const double* place, double* out) const;
  void evaluate_lags(const PointColumns& lags, double* out) const;

 private:
  struct Term {
    Profile profile;
    double share, scale, second_scale;  // the last is 0 unless the term is separable
    std::optional<std::array<double, 9>> stretch;
  };
  template <class Fill>
  void add_terms(Index count, double* out, const Fill& fill) const;

  std::vector<Term> terms_;
};

// A model's correlation at any parameters. What does not change with them is tabulated once.
class CorrelationFamily {
 public:
  explicit CorrelationFamily(const CovarianceSpec& model);
  Correlation at(const CovarianceParameters& parameters, Index evaluations) const;

 private:
  CovarianceSpec model_;
  std::vector<std::optional<Profile>> fixed_;
};

}  // namespace resampcore::core
