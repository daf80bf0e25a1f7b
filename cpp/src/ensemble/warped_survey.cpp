#include "ensemble/warped_survey.hpp"

#include "ensemble/warps.hpp"
#include "observations/trend.hpp"

namespace resampcore::core {
namespace {

// The values, with the mean of its row of `completions` at each censored site.
Numbers with_means(Numbers values, const Imputation& imputation, Table completions) {
  for (std::size_t k = 0; k < imputation.sites.size(); ++k)
    values[imputation.site(k)] = mean(completions.row(k));
  return values;
}

Table warped_completions(const Imputation& imputation, const Transformation& warp) {
  if (imputation.empty()) return {};
  return {warp.forward(imputation.completions), imputation.draws()};
}

}  // namespace

WarpedSurvey::WarpedSurvey(const Observations& data, const std::string& family,
                           std::span<const Transformation> warps, bool measurement_error,
                           const Imputation& imputation, std::size_t draws)
    : family_(family),
      nugget_is_noise_(measurement_error),
      imputation_(imputation),
      draws_(static_cast<Index>(std::min(draws, imputation.draws()))),
      observations_(warped(data, warps[0])),
      layout_(observations_),
      residuals_(std::ssize(warps) * (1 + draws_), layout_.size()),
      offsets_(residuals_.rows(), layout_.terms()) {
  const auto set_row = [&](Index row, const Numbers& values) {
    const LeastSquaresTrend trend(values, basis_);
    residuals_.row(row) = as_rows(trend.residuals, 1, layout_.size());
    offsets_.row(row) = as_rows(trend.coefficients, 1, layout_.terms());
  };
  for (Index member = 0; member < members(); ++member) {
    const Table completions = warped_completions(imputation, warps[member]);
    const Numbers values = with_means(
        warps[member].forward({data.values.begin(), data.values.end()}), imputation, completions);
    set_row(member, values);
    Numbers apart(values.size());
    for (Index draw = 0; draw < draws_; ++draw) {
      for (std::size_t k = 0; k < imputation.sites.size(); ++k)
        apart[imputation.site(k)] = completions(k, draw) - values[imputation.site(k)];
      set_row(draws_of(member).first + draw, apart);
    }
  }
}

Observations WarpedSurvey::warped(Observations data, const Transformation& warp) {
  if (family_ == kSloping) slopes_.emplace(data.points, data.trend, data.on_globe);
  data.trend = basis_ = trend_at(data.points, data.trend);
  error_variance_ = warped_errors(warp, data.values, data.error_variance);
  values_ = with_means(warp.forward({data.values.begin(), data.values.end()}), imputation_,
                       warped_completions(imputation_, warp));
  return data.as_measured(values_, error_variance_);
}

Matrix WarpedSurvey::expected_squares(const Matrix& of_rows) const {
  Matrix out = of_rows.topRows(members());
  for (Index member = 0; member < members() && draws_ > 0; ++member)
    out.row(member) += of_rows.middleRows(draws_of(member).first, draws_).colwise().mean();
  return out;
}

Numbers WarpedSurvey::trend_at(Table points, Column basis) const {
  return slopes_ ? slopes_->extend(points, basis) : Numbers(basis.begin(), basis.end());
}

}  // namespace resampcore::core
