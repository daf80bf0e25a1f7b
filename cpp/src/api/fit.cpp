#include <map>

#include "api/call.hpp"
#include "api/models.hpp"
#include "api/states.hpp"

namespace resampcore {
namespace {

using core::Column;
using core::Numbers;
using core::require;

constexpr std::size_t kMostSites = 5000;

Numbers error_variances(Column given, std::size_t sites) {
  require(given.size() <= 1 || given.size() == sites,
          "error_variance must be one number, or one for each of the ", sites, " sites, but has ",
          given.size());
  for (const double own : given) {
    require(own >= 0 && own < core::kInfinity, "error_variance must be zero or more, not ", own);
  }
  return core::tabulate(sites,
                        [&](std::size_t i) { return given.empty() ? 0 : given[i % given.size()]; });
}

// Only a measurement with an error can lie outside the quantity's limits.
void check_bounds(const Kriging& model, Column values, Column error_variance) {
  require(model.lower_bound < model.upper_bound, "lower_bound must be less than upper_bound");
  for (std::size_t i = 0; i < values.size() && !model.measurement_error; ++i) {
    require(
        error_variance[i] > 0 || (values[i] >= model.lower_bound && values[i] <= model.upper_bound),
        "the value ", values[i], " in row ", i,
        " lies outside the bounds; correct it or them, or allow for noise with measurement_error");
  }
}

// Without a nugget, a site has only one value.
void check_repeats(Table coords, Column error_variance) {
  std::map<Numbers, std::size_t> first_rows;
  for (std::size_t i = 0; i < coords.rows(); ++i) {
    if (error_variance[i] > 0) continue;
    const std::size_t first =
        first_rows.emplace(Numbers(coords.row(i).begin(), coords.row(i).end()), i).first->second;
    require(
        first == i, "rows ", first, " and ", i,
        " are at one site, which a nugget of 0 rules out; average them, or estimate the nugget");
  }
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
  require(values.size() <= kMostSites, core::grouped(values.size()),
          " sites are more than the limit of ", core::grouped(kMostSites),
          "; the Python package has the neighbour approximation");
  core::require_one_column("values", values);
  core::require_sites(coords, values);
  require(edges.empty() || estimator == Estimator::wls,
          "edges are the bins of Estimator::wls; likelihoods use none");
  if (!edges.empty()) core::require_edges(edges);
  const Numbers errors = error_variances(options.error_variance, values.size());
  check_bounds(*this, values, errors);
  if (covariance.nugget == 0) check_repeats(coords, errors);
  const auto function = core::transformation_of(transform);
  if (function) check_domain(*function, values);

  const core::KrigingModel model{core::spec_of(covariance, coords.columns()), estimator,
                                 measurement_error, edges};
  const auto* known = std::get_if<KnownMean>(&trend);
  const double known_mean = known ? known->value : 0;
  require(std::abs(known_mean) <= core::kLargestMagnitude, "the known mean cannot be ", known_mean);
  const auto polynomial = known ? std::nullopt : std::optional(std::get<Trend>(trend));
  core::check_sites(coords, core::TrendBasis::count_terms(polynomial, coords, options.covariates),
                    model.covariance);
  const core::TrendBasis columns(polynomial, coords, options.covariates);
  const Numbers basis = columns.at(coords, options.covariates);
  const core::KrigingData data{
      static_cast<int>(coords.columns()), coords, values, basis, errors, known_mean};

  core::Notes notes;
  const auto estimate =
      core::estimate_survey(data, model, function, call.run().part(0, 0.95), notes);
  const core::Fitted fitted(data, model, estimate, {lower_bound, upper_bound},
                            call.run().part(0.95, 1));
  fitted.note_jitter(notes);
  KrigingFit out(std::make_shared<KrigingFit::State>(
      KrigingFit::State{{coords.begin(), coords.end()}, coords.columns(), columns, fitted}));
  out.covariance = core::filled_in(covariance, estimate.parameters);
  out.transform = core::filled_in(transform, estimate.transform);
  out.coefficients = columns.user_coefficients(fitted.system.coefficients());
  out.log_likelihood = fitted.log_likelihood();
  out.notes = notes.all;
  call.finish();
  return out;
}

}  // namespace resampcore
