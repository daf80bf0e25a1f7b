// The transform log(x).

#include "transforms/warp.hpp"

namespace resampcore::core {
namespace {

struct Logarithm {
  explicit Logarithm(const WarpParameters&) {}

  double forward(double x) const { return std::log(x); }
  double inverse(double y) const { return std::exp(y); }
  double first(double x) const { return 1 / x; }
  double second(double x) const { return -square(1 / x); }
};

}  // namespace

Warp log_warp() {
  return {.name = "log",
          .title = "Log",
          .apply = apply_formulas<Logarithm>,
          .support = [](const WarpParameters&) { return kPositive; },
          .lognormal_factor = [](const WarpParameters&) { return 1.0; }};
}

}  // namespace resampcore::core
