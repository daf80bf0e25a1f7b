// The list of the covariance families, which Python, the command line and saved fits all read.

#include <algorithm>

#include "covariance/family.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

Family exponential_family();
Family gaussian_family();
Family spherical_family();
Family matern_family();
Family stable_family();
Family separable_family();
Family cauchy_family();
Family cubic_family();
Family power_family();

const std::vector<std::shared_ptr<const Family>>& families() {
  static const auto all = [] {
    std::vector<std::shared_ptr<const Family>> made;
    for (const auto make :
         {exponential_family, gaussian_family, spherical_family, matern_family, stable_family,
          separable_family, cauchy_family, cubic_family, power_family}) {
      made.push_back(std::make_shared<const Family>(make()));
    }
    return made;
  }();
  return all;
}

std::shared_ptr<const Family> family_named(const std::string& name) {
  const auto found = std::ranges::find(families(), name, &Family::name);
  if (found == families().end()) throw InputError("there is no covariance family " + name);
  return *found;
}

}  // namespace resampcore::core
