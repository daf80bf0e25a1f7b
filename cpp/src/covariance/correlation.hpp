#pragma once

#include <memory>

#include "covariance/model.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// The correlation of the field without its nugget: that of each structure, weighted by its sill.
class Correlation {
 public:
  struct Term {
    double share, scale;
    Profile profile{};
    PlanarCorrelation planar{};  // in place of the profile
    std::optional<std::array<double, 9>> stretch{};
  };
  explicit Correlation(std::vector<Term> terms) : terms_(std::move(terms)) {}

  // For an isotropic model.
  void evaluate(const double* distance, Index count, double* out) const;
  // For any model: between each of some points and one place.
  void evaluate(const PointColumns& points, const double* place, double* out) const;
  void evaluate_lags(const PointColumns& lags, double* out) const;

 private:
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
  std::vector<Profile> fixed_;  // empty for a structure with a free shape
};

}  // namespace resampcore::core
