#include "api/call.hpp"
#include "api/models.hpp"
#include "api/states.hpp"
#include "estimation/arrange.hpp"

namespace resampcore {
namespace {

using core::Column;
using core::require;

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
  const auto* known = std::get_if<KnownMean>(&trend);
  core::GivenSurvey given(coords, values,
                          known ? std::nullopt : std::optional(std::get<Trend>(trend)), options,
                          neighbors);
  require(edges.empty() || estimator == Estimator::wls,
          "edges are the bins of Estimator::wls; likelihoods use none");
  if (!edges.empty()) core::require_edges(edges);
  require(lower_bound < upper_bound, "lower_bound must be less than upper_bound");
  const core::Ends bounds{lower_bound, upper_bound};
  const auto function = core::transformation_of(transform);
  if (function) check_domain(*function, values);

  const core::KrigingModel model{core::spec_of(covariance, coords.columns()), estimator,
                                 measurement_error, edges};
  const double known_mean = known ? known->value : 0;
  require(std::abs(known_mean) <= core::kLargestMagnitude, "the known mean cannot be ", known_mean);

  core::Notes notes;
  const core::Observations data =
      given.arranged(core::arrange(given.rows(), given.terms(), model, bounds, {neighbors},
                                   call.run().part(0, 0.1), notes),
                     known_mean);
  const auto estimates =
      core::estimate_survey(data, model, function, call.run().part(0.1, 0.95), notes);
  const auto fit = std::make_shared<const core::SurveyFit>(data, model, estimates, bounds,
                                                           call.run().part(0.95, 1));
  fit->note_jitter(notes);

  const core::FittedSites sites = given.sites();
  KrigingFit out(std::make_shared<KrigingFit::State>(KrigingFit::State{sites, fit}));
  out.covariance = core::filled_in(covariance, estimates.parameters);
  out.transform = core::filled_in(transform, estimates.transform);
  out.coefficients = sites.design.user_coefficients(sites.basis, fit->gaussian.coefficients());
  out.log_likelihood = fit->log_likelihood();
  out.notes = notes.all;
  call.finish();
  return out;
}

}  // namespace resampcore
