#include "resampcore/cokriging.hpp"

#include <deque>

#include "api/models.hpp"
#include "api/prediction_loop.hpp"
#include "estimation/joint_survey.hpp"

namespace resampcore {
namespace {

using core::Numbers;
using core::require;

// One variable's rows, which its survey views.
struct GivenVariable {
  GivenVariable(const Variable& variable, Table all_coords, const Numbers& column,
                const FitOptions& all_options)
      : rows(sampled_rows(column)),
        coords(core::rows_of(all_coords, rows), all_coords.columns()),
        values(core::rows_of(column, rows)),
        survey(coords, values, core::polynomial_of(variable.trend),
               {.covariates = sampled_covariates(all_options.covariates)}, std::nullopt),
        bounds(core::bounds_of(variable.lower_bound, variable.upper_bound)),
        transform(core::transformation_of(variable.transform, values)) {}

  static core::Indices sampled_rows(const Numbers& column) {
    core::Indices rows;
    for (std::size_t row = 0; row < column.size(); ++row) {
      if (!std::isnan(column[row])) rows.push_back(row);
    }
    require(!rows.empty(), "it has no values");
    return rows;
  }
  Table sampled_covariates(Table all) const {
    return all.empty() ? all : Table(core::rows_of(all, rows), all.columns());
  }

  core::Indices rows;
  Table coords, values;
  core::GivenSurvey survey;
  core::Ends bounds;
  std::optional<core::Transformation> transform;
  core::Observations observed{};
  Numbers gaussian{};
};

void add_weights(const VariableMatrix& given, std::size_t order, std::optional<double> otherwise,
                 core::CovarianceSpec& spec) {
  if (!given.empty()) core::check_coregionalisation({given, order}, order);
  for (std::size_t row = 0; row < order; ++row) {
    for (std::size_t column = 0; column <= row; ++column)
      spec.weights.push_back(given.empty() ? otherwise : given[row * order + column]);
  }
}

core::CovarianceSpec joint_spec(const Cokriging& model, std::size_t variables,
                                std::size_t dimension) {
  const Covariance& given = model.covariance;
  require(!given.space_time, "cokriging does not take a covariance in space and time");
  require(given.nugget.value_or(0) == 0, "give the nugget as a matrix, in Cokriging::nugget");
  require(model.sills.empty() || model.sills.size() == given.structures.size(),
          "sills needs a matrix for each of the ", given.structures.size(), " structures");
  core::CovarianceSpec spec = core::spec_of(given, dimension);
  require(core::has_sill(spec), "cokriging does not take a power variogram");
  for (std::size_t k = 0; k < spec.structures.size(); ++k) {
    require(!spec.structures[k].partial_sill, "give the sills as matrices, in Cokriging::sills");
    spec.structures[k].partial_sill = 0;
    add_weights(model.sills.empty() ? VariableMatrix() : model.sills[k], variables, {}, spec);
  }
  add_weights(model.nugget, variables, given.nugget, spec);
  spec.nugget = 0;
  spec.domain = core::Domain::variables;
  spec.variables = variables;
  return spec;
}

VariableMatrix matrix_of(const Numbers& weights, std::size_t matrix, std::size_t order) {
  return core::tabulate(order * order, [&](std::size_t entry) {
    return weights[matrix * core::triangle_size(order) +
                   core::place_in_triangle(entry / order, entry % order)];
  });
}

}  // namespace

struct CokrigingFit::State {
  std::deque<GivenVariable> variables;
  std::optional<core::JointSurvey> joint;
  core::CovarianceParameters parameters;

  std::shared_ptr<const core::SurveyFit> fit_of(std::size_t variable, const core::Run& run) const {
    const auto view = joint.value().view(variable);
    const GivenVariable& own = variables[variable];
    const core::Estimates estimates{own.transform, 0, joint->in_view(variable, parameters)};
    return std::make_shared<const core::SurveyFit>(own.observed, view->model, estimates, own.bounds,
                                                   run, &view->observations);
  }

  Prediction predict(Table points, std::span<const Block> blocks, std::size_t variable,
                     const PredictOptions& options) const {
    const core::Call call(options.workers, options.progress);
    const auto fit = fit_of(variable, call.run().part(0, 0));
    core::FittedSites sites = variables[variable].survey.sites();
    sites.labels = {core::real(variable), fit->model.measurement_error ? core::kNoSample : 0};
    sites.terms_before = joint->terms(variable).first;
    sites.terms_after = joint->terms(variables.size() - 1).end() - joint->terms(variable).end();
    return predict_by_kriging(sites, fit, points, blocks, options, call);
  }
};

CokrigingFit Cokriging::fit(Table coords, Table values, const FitOptions& options) const {
  const core::Call call(options.workers, options.progress);
  const std::size_t count = values.columns();
  core::check_variable_count(count);
  require(variables.empty() || variables.size() == count, "there are ", variables.size(),
          " variables, but the values have ", count, " columns");
  require(options.error_variance.empty() && options.below.empty() && options.above.empty() &&
              options.times.empty(),
          "cokriging takes no error variances, limits or times");
  core::require_rows("values", values, coords.rows(), "coords");
  if (!options.covariates.empty())
    core::require_rows("covariates", options.covariates, coords.rows(), "coords");
  core::require_neighbors(neighbors);
  const core::KrigingModel model{
      joint_spec(*this, count, coords.columns()), Estimator::reml, measurement_error, {}};

  const auto state = std::make_shared<CokrigingFit::State>();
  CokrigingFit out(state);
  core::Notes notes;
  std::vector<core::Observations> surveys;
  std::vector<std::string> names;
  for (std::size_t v = 0; v < count; ++v) {
    const Variable variable = variables.empty() ? Variable() : variables[v];
    names.push_back(variable.name.empty() ? core::text("variable ", v) : variable.name);
    core::Notes own_notes;
    try {
      GivenVariable& own =
          state->variables.emplace_back(variable, coords, core::column_of(values, v), options);
      const core::KrigingModel alone = core::model_of_one(model, v);
      own.observed = own.survey.arranged(
          core::checked_rows(own.survey.rows(), own.survey.terms(), alone, own.bounds, own_notes),
          core::known_mean_of(variable.trend));
      own.gaussian = core::gaussian_values(own.observed, alone, own.transform,
                                           call.run().part(0, 0), own_notes);
      surveys.push_back(own.observed.with_values(own.gaussian));
      out.transforms.push_back(core::filled_in(variable.transform, own.transform));
    } catch (const InputError& error) {
      throw InputError(core::text(names[v], ": ", error.what()));
    }
    for (const Note& note : own_notes.all)
      notes.all.push_back({core::text(names[v], ": ", note.text), note.is_warning});
  }

  state->joint.emplace(surveys, names, model,
                       core::NeighbourChoice{neighbors, core::kDenseWeightedSites},
                       call.run().part(0, 0.05), notes);
  state->parameters = state->joint->estimate(call.run().part(0.05, 0.95), notes);
  const auto first = state->fit_of(0, call.run().part(0.95, 1));
  first->note_jitter(notes);

  out.covariance = core::filled_in(covariance, state->parameters);
  out.covariance.nugget = covariance.nugget;
  for (std::size_t k = 0; k < covariance.structures.size(); ++k) {
    out.covariance.structures[k].partial_sill.reset();
    out.sills.push_back(matrix_of(state->parameters.weights, k, count));
  }
  out.nugget = matrix_of(state->parameters.weights, covariance.structures.size(), count);
  out.log_likelihood = first->gaussian.log_likelihood() + state->joint->log_jacobian(0);
  out.notes = notes.all;
  call.finish();
  return out;
}

Prediction CokrigingFit::predict(Table targets, std::size_t variable,
                                 const PredictOptions& options) const {
  return state_->predict(targets, {}, variable, options);
}

Prediction CokrigingFit::predict(std::span<const Block> blocks, std::size_t variable,
                                 const PredictOptions& options) const {
  return state_->predict({}, blocks, variable, options);
}

}  // namespace resampcore
