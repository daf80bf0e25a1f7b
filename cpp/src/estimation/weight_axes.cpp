#include "estimation/weight_axes.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

constexpr double kMostWeight = 64, kStep = 0.125;  // in the survey's variance

// Without a second reading at any place, or at any time, a term is one with another, and stays
// zero.
bool is_told_apart(SpaceTimeTerm term, const std::vector<Spacing>& spacings, std::size_t readings) {
  if (term == kStation || term == kLocal) return spacings[0].distinct < readings;
  if (term == kDate || term == kTransient) return spacings[1].distinct < readings;
  return true;
}

Matrix correlations_of(const Survey& survey, Index variables) {
  if (variables == 1) return Matrix::Ones(1, 1);
  RowMajorMatrix rows = survey.sites.coordinates();
  rows.col(survey.sites.axes()).setZero();
  const DistinctRows samples({entries(rows), rows.cols()});
  Matrix values = Matrix::Zero(std::ssize(samples), variables), is_known = values;
  for (Index site = 0; site < survey.size(); ++site) {
    const auto row = static_cast<Index>(samples.of_each[site]),
               column = static_cast<Index>(survey.variable_of(site));
    values(row, column) = survey.residuals[site];
    is_known(row, column) = 1;
  }
  const Matrix squares = product({Matrix(values.cwiseAbs2()), true}, {is_known});
  return product({values, true}, {values}).array() /
         (squares.cwiseProduct(squares.transpose()).array() + 1e-300).sqrt();
}

}  // namespace

std::vector<Spacing> spacings_of(const Sites& sites, const CovarianceSpec& model) {
  if (model.domain == Domain::space) return std::vector(model.structures.size(), sites.spacings());
  const RowMajorMatrix rows = sites.coordinates();
  const Table points(entries(rows), rows.cols());
  std::vector spacings(model.structures.size(), Spacing::of(places_of(points, model.domain)));
  if (model.domain == Domain::space_time) {
    spacings[1] = Spacing::of(mapped(column_of(points, points.columns() - 1),
                                     [&](double length) { return length / model.speed; }));
  }
  return spacings;
}

WeightAxes::WeightAxes(const Survey& survey, const CovarianceSpec& model,
                       const std::vector<Spacing>& spacings, SearchBox& box)
    : model_(model),
      first_axis_(static_cast<int>(box.extent.size())),
      correlations_(correlations_of(survey, static_cast<Index>(model.variables))) {
  const auto add = [&](std::optional<double> given, bool is_variance) {
    const Axis axis = given ? Axis(*given / square(survey.unit))
                            : Axis::linear(is_variance ? 0 : -kMostWeight, kMostWeight, kStep);
    return Slot{axis, box.take(axis.extent(), std::identity())};
  };
  for (std::size_t j = 0; j < model.weights.size(); ++j) {
    const bool is_idle = model.domain == Domain::space_time && !model.weights[j] &&
                         !is_told_apart(static_cast<SpaceTimeTerm>(j), spacings, survey.size());
    weights_.push_back(add(is_idle ? 0. : model.weights[j], model.weight_is_variance(j)));
  }
  nugget_ = add(model.nugget, true);
}

double WeightAxes::share_of(std::size_t weight, Column variograms) const {
  double share = 1;
  for (std::size_t k = 0; k < variograms.size() && weights_[weight].free(); ++k) {
    if (model_.weight_multiplies(weight, k)) share *= variograms[k];
  }
  return share;
}

void WeightAxes::decode(Column x, Column variograms, CovarianceParameters& out) const {
  out.nugget = nugget_.value(x);
  out.weights = tabulate(weights_.size(), [&](std::size_t j) {
    return weights_[j].value(x) / share_of(j, variograms);
  });
}

void WeightAxes::encode(const CovarianceParameters& parameters, Column variograms,
                        ParameterPoint& x) const {
  nugget_.encode(parameters.nugget, x);
  for (std::size_t j = 0; j < weights_.size(); ++j)
    weights_[j].encode(parameters.weights[j] * share_of(j, variograms), x);
}

void WeightAxes::start(CovarianceParameters& parameters) const {
  // Scoring overshoots from a variance that is too large, so the rough terms start small.
  constexpr double kRoughShare = 0.25;
  const auto order = static_cast<Index>(model_.variables);
  const std::size_t size = triangle_size(model_.variables);
  parameters.weights.clear();
  parameters.nugget = nugget_.free() ? kRoughShare : 0;
  double total = parameters.nugget;
  for (std::size_t first = 0; first < weights_.size(); first += size) {
    Matrix matrix = correlations_;
    for (Index row = 0; row < order; ++row) {
      for (Index column = 0; column <= row; ++column) {
        if (!weights_[first + place_in_triangle(row, column)].free()) matrix(row, column) = 0;
      }
    }
    // The correlations of different samples need not be valid together.
    for (Matrix factor; order > 1;) {
      matrix *= 0.9;
      matrix.diagonal().setOnes();
      factor = matrix;
      if (cholesky(factor)) break;
    }
    const bool is_smooth =
        model_.domain == Domain::variables ? first + size < weights_.size() : first == kJoint;
    const double share = !weights_[first].free() ? 0 : is_smooth ? 1 : kRoughShare;
    total += share;
    for (Index row = 0; row < order; ++row) {
      for (Index column = 0; column <= row; ++column)
        parameters.weights.push_back(share * matrix(row, column));
    }
  }
  parameters = with_variances_times(std::move(parameters), 1 / or_one(total));
}

std::vector<Cone> WeightAxes::cones_at(Column x, const std::vector<int>& axes,
                                       const Vector& units) const {
  std::vector<Cone> cones;
  const auto order = static_cast<Index>(model_.variables);
  for (auto slot = weights_.begin();
       model_.domain == Domain::variables && slot != weights_.end();) {
    Cone cone{order, {}};
    for (Index row = 0; row < order; ++row) {
      for (Index column = 0; column <= row; ++column, ++slot) {
        if (!slot->free()) continue;
        const Index variable = std::ranges::find(axes, slot->index) - axes.begin();
        cone.entries.push_back({row, column, variable, slot->value(x) / kStep, units[variable]});
      }
    }
    if (!cone.entries.empty()) cones.push_back(std::move(cone));
  }
  return cones;
}

}  // namespace resampcore::core
