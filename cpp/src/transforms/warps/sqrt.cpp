// The transform sqrt(x), whose inverse sends all that is negative to zero.

#include "transforms/warp.hpp"

namespace resampcore::core {
namespace {

struct SquareRoot {
  explicit SquareRoot(const WarpParameters&) {}

  double forward(double x) const { return std::sqrt(x); }
  double inverse(double y) const { return square(std::max(y, 0.0)); }
  double first(double x) const { return 0.5 / std::sqrt(x); }
  double second(double x) const { return -2 * std::pow(first(x), 3); }
};

}  // namespace

Warp sqrt_warp() {
  return {.name = "sqrt",
          .title = "Sqrt",
          .apply = apply_formulas<SquareRoot>,
          .support = [](const WarpParameters&) { return kPositive; },
          .takes_lower_end = true};
}

}  // namespace resampcore::core
