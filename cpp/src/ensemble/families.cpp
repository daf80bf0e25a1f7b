#include "ensemble/families.hpp"

#include <numbers>

namespace resampcore::core {
namespace {

std::vector<Structure> structures_of(const std::string& family, const Candidate& candidate) {
  const Anisotropy anisotropy{.azimuth = candidate.azimuth,
                              .ratio = candidate.ratio,
                              .vertical_ratio = candidate.vertical_ratio};
  if (family == kSloping) return {{candidate.sill, candidate.scale, {}, anisotropy}};
  // At this scale a Matern 3/2 reaches about as far as the exponential does at the candidate's.
  const double scale = candidate.scale / std::numbers::sqrt3;
  return {{candidate.sill / 2, scale / 3, {1.5}, anisotropy},
          {candidate.sill / 2, scale * 3, {1.5}, anisotropy}};
}

}  // namespace

CovarianceSpec covariance_of(const std::string& family, const Candidate& candidate) {
  CovarianceSpec out;
  for (const auto& [sill, scale, shapes, axes] : structures_of(family, candidate)) {
    out.structures.push_back(
        {family_named(family == kSloping ? "exponential" : "matern"),
         sill,
         scale,
         {shapes.begin(), shapes.end()},
         {axes.azimuth, axes.ratio, axes.dip, axes.tilt, axes.vertical_ratio}});
  }
  return out;
}

CovarianceParameters parameters_of(const std::string& family, const Candidate& candidate,
                                   double nugget_share) {
  return {structures_of(family, candidate), nugget_share * candidate.sill};
}

}  // namespace resampcore::core
