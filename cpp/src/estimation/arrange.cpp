#include "estimation/arrange.hpp"

#include "geometry/ordering.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

[[noreturn]] void throw_without_intercept() {
  throw InputError(
      "a power variogram says nothing of the field's level, so the trend needs an intercept, and "
      "cannot be a known mean");
}

void check_censoring(const Rows& rows, const Arrangement& kept, const KrigingModel& model) {
  const std::size_t free = count_free(model.covariance);
  if (model.estimator == Estimator::wls && free > 0) {
    throw InputError(
        "a variogram has no use for censored values; estimate by the likelihood, with "
        "estimator=\"reml\"");
  }
  const Numbers basis =
      rows.design.empty() ? Numbers()
                          : kept.trend.at({rows_of(rows.design, kept.rows), rows.design.columns()});
  if (const auto objection = objection_to_censoring(rows_of(rows.values, kept.rows),
                                                    rows_of(rows.sides, kept.rows), basis, free)) {
    throw InputError(*objection);
  }
}

void check_model(const Rows& rows, const std::vector<std::string>& terms,
                 const KrigingModel& model) {
  const CovarianceSpec& covariance = model.covariance;
  check_dimension(covariance, rows.points.columns());
  if (!has_sill(covariance) && model.estimator == Estimator::ml) {
    throw InputError("a power variogram has only a restricted likelihood; use estimator=\"reml\"");
  }
  if (!has_sill(covariance) && terms.empty()) throw_without_intercept();
  if (covariance.domain != Domain::space_time) return;
  if (largest_size(rows.sides) > 0)
    throw InputError("SpaceTime does not take censored values; map each time by itself");
  if (model.estimator == Estimator::wls)
    throw InputError("SpaceTime is not fitted by WLS; use estimator=\"reml\"");
  if (count_free(covariance) == 0) return;
  if (range_of(column_of(rows.points, rows.points.columns() - 1)) == 0) {
    throw InputError(
        "all the readings are of a single time, so nothing tells how they change; leave out "
        "SpaceTime and the times");
  }
  if (DistinctRows(places_of(rows.points, covariance.domain)).size() == 1) {
    throw InputError(
        "all the readings are of a single station, so nothing tells how they vary in space; leave "
        "out SpaceTime, and krige along the time as the only coordinate");
  }
}

}  // namespace

Arrangement checked_rows(const Rows& rows, const std::vector<std::string>& terms,
                         const KrigingModel& model, const Ends& bounds, Notes& notes) {
  const std::size_t free = count_free(model.covariance), dimension = rows.points.columns();
  Arrangement out;
  out.rows = without_repeats(rows, model.covariance.nugget, notes);
  const Table points(rows_of(rows.points, out.rows), dimension);
  check_sites(points, terms.size(), free);
  if (!terms.empty())
    out.trend = TrendBasis::of({rows_of(rows.design, out.rows), terms.size()}, terms);
  if (largest_size(rows.sides) > 0) check_censoring(rows, out, model);
  if (!model.measurement_error) check_bounds(rows, bounds);
  if (!has_sill(model.covariance)) {
    const Numbers basis = out.trend.at({rows_of(rows.design, out.rows), terms.size()});
    if (largest_size(residuals_of(Numbers(points.rows(), 1), basis)) > 1e-6)
      throw_without_intercept();
  }
  return out;
}

Arrangement arrange(const Rows& rows, const std::vector<std::string>& terms,
                    const KrigingModel& model, const Ends& bounds, const NeighbourChoice& choice,
                    const Run& run, Notes& notes) {
  check_model(rows, terms, model);
  const auto approximation =
      Approximation::of(choice, rows.values.size(), count_free(model.covariance) > 0,
                        model.estimator == Estimator::wls);
  Arrangement out = checked_rows(rows, terms, model, bounds, notes);
  if (!approximation) return out;
  out.approximation = approximation;

  const std::size_t dimension = rows.points.columns();
  const Table measured = NeighbourMetric(
      model.covariance, *approximation)({rows_of(rows.points, out.rows), dimension});
  const std::size_t links = std::clamp<std::size_t>(measured.rows() - 1, 1, approximation->count);
  Ordering ordering = order_points({untied(measured), dimension}, links, run);
  const Indices kept = out.rows;
  std::ranges::transform(ordering.rows, out.rows.begin(), [&](int row) { return kept[row]; });
  out.neighbours = std::move(ordering.neighbours);
  return out;
}

}  // namespace resampcore::core
