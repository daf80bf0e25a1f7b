#include "predictive/survey_fit.hpp"

#include "observations/trend.hpp"

namespace resampcore::core {
namespace {

// Values that are as good as data for judging a prediction: the stand-ins of censored ones, a
// known mean, and the spread of a given covariance where the sites are too few to show it.
Numbers vouched_for(const Observations& data, const KrigingModel& model,
                    const CovarianceParameters& parameters) {
  constexpr std::size_t kFewSites = 10;
  Numbers out;
  if (data.is_censored()) out.assign(data.values.begin(), data.values.end());
  if (data.terms() == 0) out.push_back(data.known_mean);
  if (data.values.size() < kFewSites && count_free(model.covariance) == 0) {
    const double spread = std::sqrt(parameters.partial_sill() + parameters.nugget);
    out.insert(out.end(), {mean(data.values) - spread, mean(data.values) + spread});
  }
  return out;
}

}  // namespace

SurveyFit::SurveyFit(const Observations& observed, const KrigingModel& given,
                     const Estimates& estimate, const Ends& bounds, const Run& run,
                     const Observations* joint)
    : model(given),
      parameters(estimate.parameters),
      scale(estimate.transform, bounds, observed.values),
      gaussian(joint ? *joint
                     : observed.with_values(
                           scale.to_gaussian({observed.values.begin(), observed.values.end()})),
               model, parameters, run),
      values(gaussian.values()),
      support(scale, scale.to_gaussian({observed.values.begin(), observed.values.end()}),
              vouched_for((joint ? *joint : observed).with_values(values), model, parameters)),
      known_mean(observed.known_mean),
      sites(values.size()),
      approximation((joint ? *joint : observed).approximation),
      found_no_correlation(estimate.found_no_correlation),
      has_limits(observed.is_censored()),
      measured(observed.measured_values()) {
  if (!model.measurement_error) site_limits = SiteLimits(observed);
  const Observations& kriged = joint ? *joint : observed;
  const LeastSquaresTrend trend(mapped(values, [&](double y) { return y - known_mean; }),
                                kriged.trend);
  least_squares_coefficients = trend.coefficients;
  residual_variance = sum(mapped(trend.residuals, square)) / or_one(real(sites - kriged.terms()));
  if (estimate.transform && estimate.power_standard_error > 0) {
    power_error.emplace(*estimate.transform, estimate.power_standard_error, observed, model,
                        parameters, gaussian, run);
  }
}

double SurveyFit::log_likelihood() const {
  // A restricted likelihood is the density of n - p contrasts, so only that share of the Jacobian
  // keeps it the same when the transform is rescaled.
  const double lost = model.estimator == Estimator::reml ? real(gaussian.coefficients().size()) : 0;
  const double log_jacobian =
      is_censored() ? Scale(scale.transform(), scale.bounds(), measured).log_jacobian()
                    : scale.log_jacobian();
  return gaussian.log_likelihood() + (1 - lost / real(measured.size())) * log_jacobian;
}

void SurveyFit::note_jitter(Notes& notes) const {
  if (gaussian.jitter() == 0) return;
  notes.warn("the covariance matrix is numerically singular, so a jitter of ",
             with_digits(gaussian.jitter(), 3),
             " was added to its diagonal; a nugget or a rougher covariance avoids that");
}

}  // namespace resampcore::core
