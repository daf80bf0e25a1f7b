#include "covariance/model.hpp"

#include <algorithm>

namespace resampcore::core {
namespace {

template <class Visit>
void for_parameters(const CovarianceSpec& model, CovarianceParameters& values, const Visit& visit) {
  visit(model.nugget, values.nugget);
  for (std::size_t k = 0; k < model.structures.size(); ++k) {
    const StructureSpec& given = model.structures[k];
    Structure& own = values.structures.at(k);
    visit(given.partial_sill, own.partial_sill);
    visit(given.scale, own.scale);
    if (has_shape(given.family)) visit(given.shape, own.shape);
    visit(given.anisotropy.azimuth, own.anisotropy.azimuth);
    visit(given.anisotropy.ratio, own.anisotropy.ratio);
    visit(given.anisotropy.dip, own.anisotropy.dip);
    visit(given.anisotropy.tilt, own.anisotropy.tilt);
    visit(given.anisotropy.vertical_ratio, own.anisotropy.vertical_ratio);
  }
}

}  // namespace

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
                 [](const auto& given, double& own) { own = given.value_or(own); });
  return estimates;
}

}  // namespace resampcore::core
