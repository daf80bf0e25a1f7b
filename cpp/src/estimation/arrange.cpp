#include "estimation/arrange.hpp"

#include "geometry/ordering.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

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

}  // namespace

Arrangement arrange(const Rows& rows, const std::vector<std::string>& terms,
                    const KrigingModel& model, const Ends& bounds, const NeighbourChoice& choice,
                    const Run& run, Notes& notes) {
  const std::size_t free = count_free(model.covariance), dimension = rows.points.columns();
  check_dimension(model.covariance, dimension);
  Arrangement out;
  out.approximation =
      Approximation::of(choice, rows.values.size(), free > 0, model.estimator == Estimator::wls);
  out.rows = without_repeats(rows, model.covariance.nugget, notes);
  const Table points(rows_of(rows.points, out.rows), dimension);
  check_sites(points, terms.size(), free);
  if (!terms.empty())
    out.trend = TrendBasis::of({rows_of(rows.design, out.rows), terms.size()}, terms);
  if (largest_size(rows.sides) > 0) check_censoring(rows, out, model);
  if (!model.measurement_error) check_bounds(rows, bounds);
  if (!out.approximation) return out;

  const Table measured(in_metric(points, neighbour_metric(model.covariance, *out.approximation)),
                       dimension);
  const std::size_t links = std::clamp<std::size_t>(points.rows() - 1, 1, out.approximation->count);
  Ordering ordering = order_points({untied(measured), dimension}, links, run);
  const Indices kept = out.rows;
  std::ranges::transform(ordering.rows, out.rows.begin(), [&](int row) { return kept[row]; });
  out.neighbours = std::move(ordering.neighbours);
  return out;
}

}  // namespace resampcore::core
