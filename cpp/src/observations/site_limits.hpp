#pragma once

#include "observations/observations.hpp"

namespace resampcore::core {

// A target on the site of a censored sample is that sample, so it keeps to the sample's limit. That
// does not hold for a sample with a known error.
class SiteLimits {
 public:
  SiteLimits() = default;
  explicit SiteLimits(const Observations& data);

  bool empty() const { return sites_.empty(); }
  // The least and the greatest value of a target at this place.
  Ends at(Column place) const;

 private:
  std::vector<std::pair<Numbers, Ends>> sites_;  // sorted
};

}  // namespace resampcore::core
