#include "estimation/joint_survey.hpp"

#include <numeric>

#include "estimation/cautions.hpp"
#include "geometry/ordering.hpp"
#include "linalg/factor.hpp"
#include "observations/checks.hpp"
#include "observations/trend.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

// From fewer pairs, the estimate of a correlation is nearly always -1 or 1.
constexpr std::size_t kFewestPairs = 5;
constexpr double kNearInSpacings = 4;

// The number of each row among those at its place.
Numbers samples_at_places(Table places) {
  const DistinctRows distinct(places);
  Numbers seen(distinct.size());
  return tabulate(places.rows(), [&](std::size_t row) { return seen[distinct.of_each[row]]++; });
}

// How many of the places lie within `reach` of one of the others.
std::size_t count_near(Table places, Table others, double reach) {
  const KdTree tree(others, numbers_in({0, static_cast<Index>(others.rows())}));
  std::size_t count = 0;
  for (std::size_t i = 0; i < places.rows() && count < kFewestPairs; ++i)
    count += tree.nearest(places.row(i), 1)[0].squared_distance <= square(reach) ? 1 : 0;
  return count;
}

// Whether the last column is a combination of the others and a constant, and no such one is.
bool last_is_combination(Matrix columns) {
  constexpr double kLeastShare = 1e-10;  // of its variance, that the others leave unexplained
  columns.rowwise() -= columns.colwise().mean().eval();
  const Index last = columns.cols() - 1;
  Matrix gram = product({columns, true}, {columns});
  const double squares = gram(last, last);
  gram(last, last) *= 2;
  return squares > 0 && cholesky(gram) &&
         square(gram(last, last)) - squares < kLeastShare * squares;
}

}  // namespace

void check_variable_count(std::size_t count) {
  if (count >= 2 && count <= kMostVariables) return;
  throw InputError(text("cokriging takes 2 to ", kMostVariables,
                        " variables, one in each column, but there are ", count));
}

void check_coregionalisation(Table matrix, std::size_t variables) {
  const auto order = static_cast<Index>(variables);
  if (matrix.size() != variables * variables)
    throw InputError(
        text("each matrix needs a row and a column for each of the ", variables, " variables"));
  const Matrix given = as_rows(matrix, order, order);
  const Vector inverse_deviations = given.diagonal().unaryExpr(
      [](double variance) { return variance > 0 ? 1 / std::sqrt(variance) : 1e100; });
  Matrix correlations = inverse_deviations.asDiagonal() * given * inverse_deviations.asDiagonal();
  if (!given.allFinite() || (correlations - correlations.transpose()).cwiseAbs().maxCoeff() > 1e-9)
    throw InputError("each matrix must be finite and symmetric");
  correlations.diagonal().array() += 1e-9;
  if (!cholesky(correlations)) {
    throw InputError(
        "a matrix is not positive semidefinite, so some combination of the variables would have a "
        "negative variance; make its entries off the diagonal smaller");
  }
}

KrigingModel model_of_one(const KrigingModel& joint, std::size_t variable) {
  const CovarianceSpec& spec = joint.covariance;
  KrigingModel alone{
      {{{family_named("exponential")}}}, Estimator::reml, joint.measurement_error, {}};
  if (count_free(spec) == 0)
    alone.covariance.structures[0] = {alone.covariance.structures[0].family, 1., 1.};
  alone.covariance.nugget = spec.weights.at(spec.structures.size() * triangle_size(spec.variables) +
                                            place_in_triangle(variable, variable));
  return alone;
}

Numbers gaussian_values(const Observations& observed, const KrigingModel& alone,
                        std::optional<Transformation>& transform, const Run& run, Notes& notes) {
  Numbers values(observed.values.begin(), observed.values.end());
  if (transform) {
    if (settle(*transform, observed, alone, run, notes) > 0)
      notes.add("the power is estimated from this variable alone, and then taken as known");
    values = transform->forward(std::move(values));
  } else {
    note_skew(observed, notes);
  }
  if (count_free(alone.covariance) > 0)
    check_variation(observed.with_values(values), observed.values[0]);
  return values;
}

JointSurvey::JointSurvey(std::span<const Observations> surveys, std::vector<std::string> names,
                         KrigingModel model, const NeighbourChoice& choice, const Run& run,
                         Notes& notes)
    : names_(std::move(names)),
      model_(std::move(model)),
      on_globe_(!surveys.empty() && surveys[0].on_globe) {
  check_variable_count(surveys.size());
  if (names_.size() != surveys.size() || model_.covariance.variables != surveys.size())
    throw InputError("each variable needs a name, and a row in each matrix");
  stack(surveys);
  check_dimension(model_.covariance, points_.columns());
  const bool estimates_weights = !std::ranges::all_of(
      model_.covariance.weights, [](const auto& one) { return one.has_value(); });
  if (estimates_weights) check_copies(surveys);
  separate_strangers(surveys, notes);
  check_sites(points_, static_cast<std::size_t>(terms_.back().end()),
              count_free(model_.covariance));
  find_neighbours(choice, run);
  if (approximation_) notes.add(approximation_->description());
}

void JointSurvey::stack(std::span<const Observations> surveys) {
  for (const Observations& survey : surveys) {
    rows_.push_back({rows_.empty() ? 0 : rows_.back().end(), std::ssize(survey.values)});
    terms_.push_back(
        {terms_.empty() ? 0 : terms_.back().end(), static_cast<Index>(survey.terms())});
  }
  const auto total = static_cast<std::size_t>(rows_.back().end());
  if (total > kMostSites)
    throw InputError(
        text(grouped(total), " values are more than the limit of ", grouped(kMostSites)));
  Numbers points, samples;
  const Index terms = terms_.back().end();
  trend_.resize(total * terms);
  for (std::size_t v = 0; v < surveys.size(); ++v) {
    const Observations& survey = surveys[v];
    const Numbers at_place = samples_at_places(survey.points);
    const Numbers centred = mapped(survey.values, [&](double y) { return y - survey.known_mean; });
    const Numbers residuals = residuals_of(centred, survey.trend);
    spreads_.push_back(or_one(std::sqrt(dot(residuals, residuals) / real(residuals.size()))));
    known_means_.push_back(survey.known_mean);
    for (std::size_t i = 0; i < centred.size(); ++i) {
      for (Numbers* table : {&points, &samples})
        std::ranges::copy(survey.points.row(i), std::back_inserter(*table));
      points.insert(points.end(), {real(v), at_place[i]});
      samples.push_back(at_place[i]);
      std::ranges::copy(survey.trend.subspan(i * survey.terms(), survey.terms()),
                        trend_.begin() + std::ssize(values_) * terms + terms_[v].first);
      values_.push_back(centred[i]);
      error_variance_.push_back(survey.error_variance.empty() ? 0 : survey.error_variance[i]);
    }
  }
  const std::size_t space = surveys[0].points.columns();
  points_ = Table(std::move(points), space + 2);
  samples_ = DistinctRows({samples, space + 1}).of_each;
}

// The likelihood of such variables has no maximum, as some combination of them has no variance.
void JointSurvey::check_copies(std::span<const Observations> surveys) const {
  const Index variables = std::ssize(surveys);
  Matrix table =
      Matrix::Constant(static_cast<Index>(std::ranges::max(samples_)) + 1, variables, kNaN);
  for (Index v = 0; v < variables; ++v) {
    for (Index i = rows_[v].first; i < rows_[v].end(); ++i)
      table(static_cast<Index>(samples_[i]), v) = values_[i] / spreads_[v];
  }
  // Each subset comes after its own subsets, so the message names as few variables as it can.
  for (unsigned subset = 3; subset < 1U << variables; ++subset) {
    std::vector<int> columns, complete;
    std::vector<std::string> others;
    for (int v = 0; v < variables; ++v) {
      if ((subset >> v & 1) == 0) continue;
      columns.push_back(v);
      others.push_back(names_[v]);
    }
    for (int row = 0; row < table.rows(); ++row) {
      const auto is_missing = [&](int v) { return std::isnan(table(row, v)); };
      if (std::ranges::none_of(columns, is_missing)) complete.push_back(row);
    }
    if (columns.size() < 2 || complete.size() < columns.size() + kFewestPairs - 2 ||
        !last_is_combination(table(complete, columns))) {
      continue;
    }
    others.pop_back();
    throw InputError(text(names_[columns.back()],
                          others.size() == 1 ? " copies " : " is a combination of ",
                          listing(others), " at all the ", complete.size(),
                          " sites that they share, up to a factor and a shift; leave one of them "
                          "out, or join them in one column"));
  }
}

void JointSurvey::separate_strangers(std::span<const Observations> surveys, Notes& notes) {
  std::vector<std::optional<double>>& weights = model_.covariance.weights;
  const std::size_t size = triangle_size(surveys.size()),
                    nugget = model_.covariance.structures.size();
  std::vector<Indices> samples;
  Numbers spacings;
  for (std::size_t v = 0; v < surveys.size(); ++v) {
    samples.push_back(
        distinct(Indices(&samples_[rows_[v].first], &samples_[rows_[v].end() - 1] + 1)));
    spacings.push_back(Spacing::of(surveys[v].points).typical);
  }
  for (std::size_t a = 1; a < surveys.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const auto fix_at_zero = [&](std::size_t matrix) {
        std::optional<double>& weight = weights[matrix * size + place_in_triangle(a, b)];
        return !std::exchange(weight, weight.value_or(0));
      };
      Indices shared;
      std::ranges::set_intersection(samples[a], samples[b], std::back_inserter(shared));
      if (shared.size() >= kFewestPairs) continue;
      const bool fixed_nugget = fix_at_zero(nugget);
      const double reach = kNearInSpacings * std::max(spacings[a], spacings[b]);
      const bool are_apart =
          count_near(surveys[a].points, surveys[b].points, reach) < kFewestPairs &&
          count_near(surveys[b].points, surveys[a].points, reach) < kFewestPairs;
      if (are_apart && sum_of(nugget, fix_at_zero) > 0) {
        notes.warn(names_[b], " and ", names_[a],
                   " are hardly ever sampled near each other, so they are taken as unrelated, and "
                   "neither helps the other; sample both at some sites");
      } else if (fixed_nugget) {
        notes.add(names_[b], " and ", names_[a], " share ", shared.size(),
                  " site(s), so their nuggets are taken as unrelated");
      }
    }
  }
}

void JointSurvey::find_neighbours(const NeighbourChoice& choice, const Run& run) {
  const std::size_t total = values_.size();
  approximation_ = Approximation::of(choice, total, count_free(model_.covariance) > 0, false);
  if (!approximation_) return;
  const Table places = NeighbourMetric(model_.covariance, *approximation_)(points_);
  const std::size_t links = std::min<std::size_t>(total - 1, approximation_->count);
  const Ordering order = order_points({untied(places), places.columns()}, links, run);
  // The rows stay in the order of their variables.
  neighbours_.resize(total * links);
  for (std::size_t entry = 0; entry < neighbours_.size(); ++entry) {
    const int position = order.neighbours[entry];
    neighbours_[order.rows[entry / links] * links + entry % links] =
        position < 0 ? -1 : order.rows[position];
  }
}

Numbers JointSurvey::weight_factors(std::size_t variable) const {
  Numbers factors;
  while (factors.size() < model_.covariance.weights.size()) {
    for (std::size_t a = 0; a < spreads_.size(); ++a) {
      for (std::size_t b = 0; b <= a; ++b)
        factors.push_back(spreads_[variable] / spreads_[a] * (spreads_[variable] / spreads_[b]));
    }
  }
  return factors;
}

std::unique_ptr<const JointSurvey::View> JointSurvey::view(std::size_t variable) const {
  if (variable >= rows_.size()) throw InputError(text("there is no variable ", variable));
  auto out = std::make_unique<View>();
  out->values = values_;
  out->error_variance = error_variance_;
  out->model = model_;
  for (std::size_t v = 0; v < rows_.size(); ++v) {
    const double factor = spreads_[variable] / spreads_[v];
    for (Index i = rows_[v].first; i < rows_[v].end(); ++i) {
      out->values[i] = known_means_[variable] + factor * values_[i];
      out->error_variance[i] *= square(factor);
    }
  }
  out->observations = {.points = points_,
                       .values = out->values,
                       .trend = trend_,
                       .error_variance = out->error_variance,
                       .known_mean = known_means_[variable],
                       .approximation = approximation_,
                       .neighbours = neighbours_,
                       .on_globe = on_globe_,
                       .domain = Domain::variables,
                       .variable = static_cast<int>(variable)};
  const Numbers factors = weight_factors(variable);
  for (std::size_t j = 0; j < factors.size(); ++j) {
    if (std::optional<double>& weight = out->model.covariance.weights[j]) *weight *= factors[j];
  }
  return out;
}

CovarianceParameters JointSurvey::in_view(std::size_t variable,
                                          CovarianceParameters parameters) const {
  const Numbers factors = weight_factors(variable);
  for (std::size_t j = 0; j < factors.size(); ++j) parameters.weights.at(j) *= factors[j];
  return parameters;
}

double JointSurvey::log_jacobian(std::size_t variable) const {
  return sum_of(rows_.size(), [&](std::size_t v) {
    return real(rows_[v].count - terms_[v].count) * std::log(spreads_[variable] / spreads_[v]);
  });
}

CovarianceParameters JointSurvey::estimate(const Run& run, Notes& notes) const {
  const auto first = view(0);
  const CovarianceEstimate found = estimate_covariance(first->observations, first->model, run);
  note_bounds(model_.covariance, found, notes);
  CovarianceParameters parameters = found.parameters;
  const Numbers factors = weight_factors(0);
  for (std::size_t j = 0; j < factors.size(); ++j) parameters.weights[j] /= factors[j];
  return completed(model_.covariance, std::move(parameters));
}

}  // namespace resampcore::core
