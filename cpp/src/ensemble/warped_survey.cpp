#include "ensemble/warped_survey.hpp"

#include "ensemble/warps.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {

WarpedSurvey::WarpedSurvey(const Observations& data, const std::string& family,
                           std::span<const Transformation> warps, bool measurement_error)
    : family_(family),
      nugget_is_noise_(measurement_error),
      observations_(warped(data, warps[0])),
      layout_(observations_),
      residuals_(warps.size(), layout_.size()),
      offsets_(warps.size(), layout_.terms()) {
  for (Index member = 0; member < residuals_.rows(); ++member) {
    const LeastSquaresTrend trend(warps[member].forward({data.values.begin(), data.values.end()}),
                                  basis_);
    residuals_.row(member) = as_rows(trend.residuals, 1, layout_.size());
    offsets_.row(member) = as_rows(trend.coefficients, 1, layout_.terms());
  }
}

Observations WarpedSurvey::warped(Observations data, const Transformation& warp) {
  if (family_ == kSloping) slopes_.emplace(data.points, data.trend, data.on_globe);
  data.trend = basis_ = trend_at(data.points, data.trend);
  data.error_variance = error_variance_ = warped_errors(warp, data.values, data.error_variance);
  data.values = values_ = warp.forward({data.values.begin(), data.values.end()});
  return data;
}

Numbers WarpedSurvey::trend_at(Table points, Column basis) const {
  return slopes_ ? slopes_->extend(points, basis) : Numbers(basis.begin(), basis.end());
}

}  // namespace resampcore::core
