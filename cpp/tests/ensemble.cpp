#include "data.hpp"

TEST_SUITE_BEGIN("ensemble");

TEST_CASE("an ensemble honours the data, in any dimension and on either path") {
  for (const std::size_t dimension : {1, 2, 3}) {
    for (const std::optional<int> neighbors : {std::optional<int>(), std::optional(8)}) {
      const Field field(30, dimension);
      const auto fit = rc::AutoKriging{.neighbors = neighbors}.fit(field.sites(), field.values);
      CHECK(fit.members.size() == 6);
      CHECK(has_note(fit.notes, "lower bound of 0"));
      CHECK(fit.predict(field.sites()).interval.high == field.values);
      const auto between = fit.predict({Numbers(dimension, 0.5), dimension});
      CHECK(between.exceedance(between.interval.high)[0] == close_to(0.025));
    }
  }
}

TEST_CASE("a block's mean is that of its points, and is surer") {
  const Field field(30);
  const auto fit = rc::AutoKriging{}.fit(field.sites(), field.values, {.error_variance = {0.01}});
  const auto block = fit.predict(rc::Block::rectangle(0.5, 0.5, 0.501, 0.501));
  const auto point = fit.predict({Numbers{0.5005, 0.5005}, 2});
  CHECK(block.value[0] == close_to(point.value[0], 1e-3));
  CHECK(block.standard_error[0] < point.standard_error[0]);
  CHECK(fit.predict(rc::Table()).quantile(0.5).empty());
}

TEST_CASE("an ensemble refuses what it cannot learn from") {
  const Field few(7), enough(8);
  CHECK_THROWS_AS(rc::AutoKriging{}.fit(few.sites(), few.values), rc::InputError);
  CHECK_THROWS_AS(rc::AutoKriging{}.fit(enough.sites(), Numbers(8, 1)), rc::InputError);
  const rc::AutoKriging crossed{.lower_bound = 9, .upper_bound = 1};
  CHECK_THROWS_AS(crossed.fit(enough.sites(), enough.values), rc::InputError);
}
