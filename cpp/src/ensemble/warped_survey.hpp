#pragma once

#include "ensemble/slopes.hpp"
#include "observations/survey.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {

// A survey as one group of members sees it: on each member's scale, and with the family's trend.
// With known errors a group has one member, because the errors differ from scale to scale.
class WarpedSurvey {
 public:
  // The numbers that `data` views must outlive it.
  WarpedSurvey(const Observations& data, const std::string& family,
               std::span<const Transformation> warps, bool measurement_error);
  WarpedSurvey(const WarpedSurvey&) = delete;
  WarpedSurvey& operator=(const WarpedSurvey&) = delete;

  const std::string& family() const { return family_; }
  bool nugget_is_noise() const { return nugget_is_noise_; }
  // On the first member's scale.
  const Observations& observations() const { return observations_; }
  const Layout& layout() const { return layout_; }
  double freedom() const { return real(layout_.size() - layout_.terms()); }
  // The family's basis at some points, from that of the user's trend.
  Numbers trend_at(Table points, Column basis) const;

  // Members x sites: the warped values less their least-squares trend, whose coefficients are
  // members x terms.
  const Matrix& residuals() const { return residuals_; }
  const Matrix& offsets() const { return offsets_; }

 private:
  Observations warped(Observations data, const Transformation& warp);

  std::string family_;
  bool nugget_is_noise_;
  std::optional<Slopes> slopes_;
  Numbers values_, basis_, error_variance_;
  Observations observations_;
  Layout layout_;
  Matrix residuals_, offsets_;
};

}  // namespace resampcore::core
