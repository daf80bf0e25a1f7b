// The list of the built-in transforms, which Python, the command line and saved fits all read.

#include <algorithm>

#include "resampcore/errors.hpp"
#include "transforms/warp.hpp"

namespace resampcore::core {

Warp log_warp();
Warp logit_warp();
Warp sqrt_warp();
Warp box_cox_warp();
Warp yeo_johnson_warp();
Warp normal_scores_warp();

const std::vector<std::shared_ptr<const Warp>>& warps() {
  static const auto all = [] {
    std::vector<std::shared_ptr<const Warp>> made;
    for (const auto make :
         {log_warp, logit_warp, sqrt_warp, box_cox_warp, yeo_johnson_warp, normal_scores_warp}) {
      made.push_back(std::make_shared<const Warp>(make()));
    }
    return made;
  }();
  return all;
}

std::shared_ptr<const Warp> warp_named(const std::string& name) {
  const auto found = std::ranges::find(warps(), name, &Warp::name);
  if (found == warps().end()) throw InputError("there is no transform " + name);
  return *found;
}

}  // namespace resampcore::core
