#pragma once

#include "ensemble/estimates.hpp"
#include "ensemble/slopes.hpp"
#include "observations/survey.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {

// A survey as one group of members sees it: on each member's scale, and with the family's trend.
// With known errors a group has one member, because the errors differ from scale to scale.
class WarpedSurvey {
 public:
  // The imputation, and the numbers that `data` views, must outlive it. A censored value is the
  // mean of its warped completions. So many of those as there are `draws` get rows of their own.
  WarpedSurvey(const Observations& data, const std::string& family,
               std::span<const Transformation> warps, bool measurement_error,
               const Imputation& imputation, std::size_t draws = 0);
  WarpedSurvey(const WarpedSurvey&) = delete;
  WarpedSurvey& operator=(const WarpedSurvey&) = delete;

  const std::string& family() const { return family_; }
  bool nugget_is_noise() const { return nugget_is_noise_; }
  // On the first member's scale.
  const Observations& observations() const { return observations_; }
  const Layout& layout() const { return layout_; }
  double freedom() const { return real(layout_.size() - layout_.terms()); }
  const Imputation& imputation() const { return imputation_; }
  double information_share() const { return imputation_.information_share(layout_.size()); }
  Index members() const { return residuals_.rows() / (1 + draws_); }
  // The rows of a member's completions. Each holds one of them less their mean.
  Range draws_of(Index member) const { return {members() + member * draws_, draws_}; }
  // A row a member: the mean over its completions of some sums of squares, from those of each row.
  Matrix expected_squares(const Matrix& of_rows) const;
  // The family's basis at some points, from that of the user's trend.
  Numbers trend_at(Table points, Column basis) const;

  // A row for each member, and then for its draws: the warped values less their least-squares
  // trend, and that trend's coefficients.
  const Matrix& residuals() const { return residuals_; }
  const Matrix& offsets() const { return offsets_; }

 private:
  Observations warped(Observations data, const Transformation& warp);

  std::string family_;
  bool nugget_is_noise_;
  const Imputation& imputation_;
  Index draws_;
  std::optional<Slopes> slopes_;
  Numbers values_, basis_, error_variance_;
  Observations observations_;
  Layout layout_;
  Matrix residuals_, offsets_;
};

}  // namespace resampcore::core
