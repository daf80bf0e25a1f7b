#include "api/call.hpp"
#include "api/models.hpp"
#include "api/states.hpp"
#include "estimation/arrange.hpp"

namespace resampcore {

using core::require;

KrigingFit Kriging::fit(Table coords, Table values, const FitOptions& options) const {
  const core::Call call(options.workers, options.progress);
  core::GivenSurvey given(coords, values, core::polynomial_of(trend), options, neighbors);
  require(covariance.space_time.has_value() == given.clock().has_value(),
          "times go with a covariance from space_time(), and each needs the other");
  require(edges.empty() || estimator == Estimator::wls,
          "edges are the bins of Estimator::wls; likelihoods use none");
  if (!edges.empty()) core::require_edges(edges);
  const core::Ends bounds = core::bounds_of(lower_bound, upper_bound);
  const auto function = core::transformation_of(transform, values);

  core::KrigingModel model{core::spec_of(covariance, coords.columns(), coords), estimator,
                           measurement_error, edges};
  core::NeighbourChoice choice{neighbors};
  if (const auto& clock = given.clock()) {
    model.covariance.speed = clock->speed;
    choice.dense_up_to = core::kDenseWeightedSites;
  }

  core::Notes notes;
  const core::Observations data =
      given.arranged(core::arrange(given.rows(), given.terms(), model, bounds, choice,
                                   call.run().part(0, 0.1), notes),
                     core::known_mean_of(trend));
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
