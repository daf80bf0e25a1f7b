// The transform log((x - low) / (high - x)). Its constants are the two bounds.

#include "transforms/warp.hpp"

namespace resampcore::core {
namespace {

struct LogOdds {
  double low, high;

  explicit LogOdds(const WarpParameters& given)
      : low(given.constants.at(0)), high(given.constants.at(1)) {}

  double forward(double x) const { return std::log((x - low) / (high - x)); }
  double inverse(double y) const { return std::min(low + (high - low) / (1 + std::exp(-y)), high); }
  double first(double x) const { return 1 / (x - low) + 1 / (high - x); }
  double second(double x) const { return square(1 / (high - x)) - square(1 / (x - low)); }
};

}  // namespace

Warp logit_warp() {
  return {.name = "logit",
          .title = "Logit",
          .apply = apply_formulas<LogOdds>,
          .support =
              [](const WarpParameters& given) {
                return Ends{given.constants.at(0), given.constants.at(1)};
              },
          .name_of_constants = "bounds"};
}

}  // namespace resampcore::core
