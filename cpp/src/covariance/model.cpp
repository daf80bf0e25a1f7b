#include "covariance/model.hpp"

#include <algorithm>
#include <numbers>

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

template <class Visit>
void for_parameters(const CovarianceSpec& model, CovarianceParameters& values, const Visit& visit) {
  visit(model.nugget, values.nugget);
  values.weights.resize(model.weights.size());
  for (std::size_t j = 0; j < model.weights.size(); ++j) visit(model.weights[j], values.weights[j]);
  for (std::size_t k = 0; k < model.structures.size(); ++k) {
    const StructureSpec& given = model.structures[k];
    Structure& found = values.structures.at(k);
    visit(given.partial_sill, found.partial_sill);
    visit(given.scale, found.scale);
    found.shapes.resize(given.shapes.size());
    for (std::size_t j = 0; j < given.shapes.size(); ++j) visit(given.shapes[j], found.shapes[j]);
    visit(given.anisotropy.azimuth, found.anisotropy.azimuth);
    visit(given.anisotropy.ratio, found.anisotropy.ratio);
    visit(given.anisotropy.dip, found.anisotropy.dip);
    visit(given.anisotropy.tilt, found.anisotropy.tilt);
    visit(given.anisotropy.vertical_ratio, found.anisotropy.vertical_ratio);
  }
}

}  // namespace

bool CovarianceSpec::weight_multiplies(std::size_t weight, std::size_t structure) const {
  if (domain == Domain::variables) return weight / triangle_size(variables) == structure;
  return weight == kJoint || (structure == 0 ? weight == kInSpace || weight == kTransient
                                             : weight == kInTime || weight == kLocal);
}

bool CovarianceSpec::weight_is_variance(std::size_t weight) const {
  for (std::size_t variable = 0; variable < variables; ++variable) {
    if (weight % triangle_size(variables) == place_in_triangle(variable, variable)) return true;
  }
  return false;
}

bool is_radial(const CovarianceSpec& model) {
  return std::ranges::all_of(model.structures, &Family::is_radial, &StructureSpec::family);
}

bool is_isotropic(const CovarianceSpec& model) {
  return !model.has_weights() && is_radial(model) &&
         std::ranges::all_of(model.structures, &StructureSpec::is_round);
}

bool has_sill(const CovarianceSpec& model) {
  return std::ranges::all_of(model.structures, &Family::has_sill, &StructureSpec::family);
}

void check_dimension(const CovarianceSpec& model, std::size_t columns) {
  const std::size_t dimension = space_columns(model.domain, columns);
  if (dimension == 0 || dimension > columns) throw InputError("the points have no place in space");
  for (const StructureSpec& structure : model.structures) {
    if (!structure.is_round() && dimension > 3) {
      throw InputError(text("an anisotropy has up to three axes, but the data have ", dimension));
    }
    if (structure.family->is_radial() || dimension == 2) continue;
    throw InputError(text("the ", structure.family->name,
                          " covariance needs two coordinates, but the data have ", dimension,
                          "; use an isotropic one, such as the exponential"));
  }
}

double given_partial_sill(const CovarianceSpec& model) {
  double total = 0;
  for (const StructureSpec& structure : model.structures)
    total += structure.partial_sill.value_or(0);
  for (const std::optional<double>& weight : model.weights) total += std::abs(weight.value_or(0));
  return total;
}

std::optional<double> given_variance(const CovarianceSpec& model) {
  const auto is_given = [](const std::optional<double>& variance) { return variance.has_value(); };
  if (!model.nugget || !std::ranges::all_of(model.weights, is_given) ||
      !std::ranges::all_of(model.structures, is_given, &StructureSpec::partial_sill)) {
    return std::nullopt;
  }
  return given_partial_sill(model) + *model.nugget;
}

std::size_t count_free(const CovarianceSpec& model) {
  CovarianceParameters unused{std::vector<Structure>(model.structures.size())};
  std::size_t count = 0;
  for_parameters(model, unused, [&](const auto& given, double) { count += given ? 0 : 1; });
  return count;
}

bool lost_its_sill(const CovarianceSpec& given, const CovarianceParameters& found) {
  const auto is_open = [](const StructureSpec& structure) { return !structure.partial_sill; };
  return found.partial_sill() == 0 && std::ranges::any_of(given.structures, is_open);
}

CovarianceParameters completed(const CovarianceSpec& model, CovarianceParameters estimates) {
  for_parameters(model, estimates,
                 [](const auto& given, double& value) { value = given.value_or(value); });
  return estimates;
}

std::array<double, 9> stretch(const Anisotropy& anisotropy) {
  constexpr double kDegree = std::numbers::pi / 180;
  const double east = std::sin(anisotropy.azimuth * kDegree);
  const double north = std::cos(anisotropy.azimuth * kDegree);
  const double rise = -std::sin(anisotropy.dip * kDegree), run = std::cos(anisotropy.dip * kDegree);
  const double sine = std::sin(anisotropy.tilt * kDegree);
  const double cosine = std::cos(anisotropy.tilt * kDegree);
  const double major[] = {run * east, run * north, rise}, left[] = {-north, east, 0},
               up[] = {-rise * east, -rise * north, run};
  std::array<double, 9> rows;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    rows[axis] = major[axis];
    rows[3 + axis] = (cosine * left[axis] + sine * up[axis]) / anisotropy.ratio;
    rows[6 + axis] = (cosine * up[axis] - sine * left[axis]) / anisotropy.vertical_ratio;
  }
  return rows;
}

Numbers stretched(Table points, const AnisotropySpec& anisotropy) {
  const auto& [azimuth, ratio, dip, tilt, vertical_ratio] = anisotropy;
  const std::size_t axes = points.columns();
  if (axes != 2 && axes != 3) return {points.begin(), points.end()};
  // A ratio says nothing until its direction is known.
  const double known_ratio = azimuth && dip && tilt ? ratio.value_or(1) : 1;
  const std::array<double, 9> matrix = stretch({azimuth.value_or(0), known_ratio, dip.value_or(0),
                                                tilt.value_or(0), vertical_ratio.value_or(1)});
  return tabulate(points.size(), [&](std::size_t entry) {
    return dot(points.row(entry / axes), Column(matrix).subspan(3 * (entry % axes), axes));
  });
}

}  // namespace resampcore::core
