#include "base/distributions.hpp"

#include <numbers>

#include "base/numbers.hpp"
#include "data.hpp"
#include "transforms/scale.hpp"

using namespace resampcore::core;

TEST_SUITE_BEGIN("distributions");

TEST_CASE("critical values equal their closed forms") {
  for (const double tail : {1e-9, 0.001, 0.025, 0.3, 0.49995, 0.9}) {
    CHECK(student_critical(tail, 1) == close_to(1 / std::tan(std::numbers::pi * tail), 1e-7));
    CHECK(student_critical(tail, 2) ==
          close_to((1 - 2 * tail) / std::sqrt(2 * tail * (1 - tail)), 1e-7));
    CHECK(chi_square_critical(tail, 2) == close_to(-2 * std::log(tail)));
    CHECK(chi_square_critical(tail, 1) == close_to(square(normal_quantile(tail / 2))));
    CHECK(fisher_tail(square(student_critical(tail / 2, 7.5)), 1, 7.5) == close_to(tail, 1e-6));
  }
  CHECK(student_critical(0.025, 249) == close_to(1.969537, 1e-6));
}

TEST_CASE("each normal rule has the normal's moments") {
  for (const std::size_t count : {3, 4, 6, 12, 32}) {
    const NormalRule& rule = normal_rule(count);
    REQUIRE(rule.nodes.size() == count);
    double moment = 1;
    for (std::size_t half = 0; half < count; moment *= real(2 * ++half - 1)) {
      const auto power = [&](double x) { return std::pow(x, real(2 * half)); };
      CHECK(dot(rule.weights, mapped(rule.nodes, power)) == close_to(moment));
    }
  }
}

TEST_CASE("quantiles are the (B + 1) p-th of the numbers that are present") {
  CHECK(quantiles({30, kNaN, 10, 40, 20}, Numbers{0.01, 0.2, 0.5, 0.7, 1}) ==
        Numbers{10, 10, 25, 35, 40});
}

TEST_CASE("a seed has the key that NumPy gives it") {
  CHECK(key_of(0) == RandomKey{0xDB2CD7E7B0F478BE, 0xABF4641A2C71BA49});
  CHECK(key_of(0xFEDCBA9876543210) == RandomKey{0xEA14EFAF2D9F3A19, 0xEF111D6FDBD37E90});
}
