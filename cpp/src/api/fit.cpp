#include "api/call.hpp"
#include "api/models.hpp"
#include "api/states.hpp"
#include "estimation/arrange.hpp"

namespace resampcore {
namespace {

using core::Column;
using core::Numbers;
using core::require;

Numbers error_variances(Column given, std::size_t sites) {
  require(given.size() <= 1 || given.size() == sites,
          "error_variance must be one number, or one for each of the ", sites, " sites, but has ",
          given.size());
  for (const double variance : given) {
    require(variance >= 0 && variance < core::kInfinity,
            "error_variance must be zero or more, not ", variance);
  }
  return core::tabulate(sites,
                        [&](std::size_t i) { return given.empty() ? 0 : given[i % given.size()]; });
}

void check_domain(const core::Transformation& transform, Column values) {
  const core::Indices outside = transform.rows_outside(values);
  if (outside.empty()) return;
  throw InputError(core::text(transform.name(), " cannot take ", outside.size(),
                              " of the values, such as ", values[outside[0]], " in row ",
                              outside[0],
                              "; shift them, or use YeoJohnson, which takes any number"));
}

}  // namespace

KrigingFit Kriging::fit(Table coords, Table values, const FitOptions& options) const {
  const core::Call call(options.workers, options.progress);
  require(values.size() <= core::kMostSites, core::grouped(values.size()),
          " sites are more than the limit of ", core::grouped(core::kMostSites));
  require(!neighbors || (neighbors >= 1 && neighbors <= core::kMostNeighbours),
          "neighbors must be from 1 to ", core::kMostNeighbours);
  core::require_one_column("values", values);
  core::require_sites(coords, values);
  require(edges.empty() || estimator == Estimator::wls,
          "edges are the bins of Estimator::wls; likelihoods use none");
  if (!edges.empty()) core::require_edges(edges);
  const Numbers errors = error_variances(options.error_variance, values.size());
  require(lower_bound < upper_bound, "lower_bound must be less than upper_bound");
  const core::Ends bounds{lower_bound, upper_bound};
  const auto function = core::transformation_of(transform);
  if (function) check_domain(*function, values);

  const core::KrigingModel model{core::spec_of(covariance, coords.columns()), estimator,
                                 measurement_error, edges};
  const auto* known = std::get_if<KnownMean>(&trend);
  const double known_mean = known ? known->value : 0;
  require(std::abs(known_mean) <= core::kLargestMagnitude, "the known mean cannot be ", known_mean);
  const core::Design design(known ? std::nullopt : std::optional(std::get<Trend>(trend)), coords,
                            options.covariates);
  const core::Rows given{coords, values, errors, design.at(coords, options.covariates),
                         [](const core::Indices& rows) { return core::listing(rows); }};

  core::Notes notes;
  const core::Arrangement arranged = core::arrange(given, design.names(), model, bounds,
                                                   {neighbors}, call.run().part(0, 0.1), notes);
  const auto kept = [&](Table table) {
    return table.empty() ? table : Table(core::rows_of(table, arranged.rows), table.columns());
  };
  const Table points = kept(coords), kept_values = kept(values), kept_errors = kept(errors);
  const Numbers basis = arranged.trend.at(kept(given.design));
  const core::Observations data{points,
                                kept_values,
                                basis,
                                kept_errors,
                                known_mean,
                                arranged.approximation,
                                arranged.neighbours};
  const auto estimates =
      core::estimate_survey(data, model, function, call.run().part(0.1, 0.95), notes);
  const auto fit = std::make_shared<const core::SurveyFit>(data, model, estimates, bounds,
                                                           call.run().part(0.95, 1));
  fit->note_jitter(notes);

  KrigingFit out(std::make_shared<KrigingFit::State>(KrigingFit::State{
      {points.begin(), points.end()}, coords.columns(), design, arranged.trend, fit}));
  out.covariance = core::filled_in(covariance, estimates.parameters);
  out.transform = core::filled_in(transform, estimates.transform);
  out.coefficients = design.user_coefficients(arranged.trend, fit->gaussian.coefficients());
  out.log_likelihood = fit->log_likelihood();
  out.notes = notes.all;
  call.finish();
  return out;
}

}  // namespace resampcore
