// Box-Cox of 1 + x if x >= 0, and else minus that of 1 - x at 2 - power.

#include "transforms/warp.hpp"
#include "transforms/warps/powers.hpp"

namespace resampcore::core {
namespace {

// Mirrored, so that the reference is not negative.
struct TwoSidedPower {
  double sign, power, centre;
  double offset, factor;  // that join the other side's branch on

  explicit TwoSidedPower(const WarpParameters& given)
      : TwoSidedPower(given.power.value_or(1), given.reference.value_or(0)) {}
  TwoSidedPower(double given, double reference)
      : sign(reference < 0 ? -1 : 1),
        power(reference < 0 ? 2 - given : given),
        centre(std::log1p(std::abs(reference))),
        offset(power_of_exp(-centre, power)),
        factor(std::exp(-power * centre)) {}

  double forward(double x) const {
    const double logs = std::log1p(std::abs(x));
    return sign * (sign * x >= 0 ? power_of_exp(logs - centre, power)
                                 : offset - factor * power_of_exp(logs, 2 - power));
  }
  double inverse(double y) const {
    y *= sign;
    return sign * (y < offset ? -std::expm1(log_of_root((offset - y) / factor, 2 - power))
                              : std::expm1(log_of_root(y, power) + centre));
  }
  double first(double x) const {
    return std::exp((power - 1) * std::copysign(std::log1p(std::abs(x)), sign * x) -
                    power * centre);
  }
  double second(double x) const { return sign * first(x) * (power - 1) / (1 + std::abs(x)); }
};

}  // namespace

Warp yeo_johnson_warp() {
  return {.name = "yeojohnson",
          .title = "YeoJohnson",
          .apply = apply_formulas<TwoSidedPower>,
          .support = [](const WarpParameters&) { return kUnbounded; },
          .searched_powers = Ends{-3, 5}};
}

}  // namespace resampcore::core
