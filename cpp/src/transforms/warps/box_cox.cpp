// The transform ((x / reference)^power - 1) / power, which at power 0 is the log.

#include "transforms/warp.hpp"
#include "transforms/warps/powers.hpp"

namespace resampcore::core {
namespace {

struct OneSidedPower {
  double power, reference;

  explicit OneSidedPower(const WarpParameters& given)
      : power(given.power.value_or(1)), reference(given.reference.value_or(1)) {}

  double forward(double x) const { return power_of_exp(std::log(x / reference), power); }
  double inverse(double y) const { return reference * std::exp(log_of_root(y, power)); }
  double first(double x) const { return std::pow(x / reference, power) / x; }
  double second(double x) const { return first(x) * (power - 1) / x; }
};

}  // namespace

Warp box_cox_warp() {
  return {.name = "boxcox",
          .title = "BoxCox",
          .apply = apply_formulas<OneSidedPower>,
          .support = [](const WarpParameters&) { return kPositive; },
          .searched_powers = Ends{-3, 3},
          .lognormal_factor =
              [](const WarpParameters& given) {
                return given.power == 0 ? given.reference.value_or(1) : 0;
              }};
}

}  // namespace resampcore::core
