#include "covariance/model.hpp"

#include <algorithm>

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

template <class Visit>
void for_parameters(const CovarianceSpec& model, CovarianceParameters& values, const Visit& visit) {
  visit(model.nugget, values.nugget);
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

bool is_radial(const CovarianceSpec& model) {
  return std::ranges::all_of(model.structures, &Family::is_radial, &StructureSpec::family);
}

bool is_isotropic(const CovarianceSpec& model) {
  const auto is_round = [](const StructureSpec& structure) {
    return structure.anisotropy.ratio == 1 && structure.anisotropy.vertical_ratio == 1;
  };
  return is_radial(model) && std::ranges::all_of(model.structures, is_round);
}

void check_dimension(const CovarianceSpec& model, int dimension) {
  for (const StructureSpec& structure : model.structures) {
    if (structure.family->is_radial() || dimension == 2) continue;
    throw InputError(text("the ", structure.family->name,
                          " covariance needs two coordinates, but the data have ", dimension,
                          "; use an isotropic one, such as the exponential"));
  }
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

}  // namespace resampcore::core
