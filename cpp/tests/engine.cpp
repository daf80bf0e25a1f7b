#include <atomic>
#include <chrono>
#include <future>
#include <limits>

#include "data.hpp"
#include "kernels/dispatch.hpp"

TEST_SUITE_BEGIN("engine");

namespace {

struct GivenUp {};

Numbers upper_ends(const rc::KrigingFit& fit, const Field& field) {
  return fit
      .predict({Numbers(field.places.rbegin(), field.places.rend()), 2},
               {.n_resamples = 99, .rng = 3})
      .interval.high;
}

}  // namespace

TEST_CASE("threads may share a fit") {
  const Field field(40);
  const auto fit = rc::Kriging{.transform = rc::Log{}}.fit(field.sites(), field.values);
  std::array<std::future<Numbers>, 3> others;
  for (auto& other : others)
    other = std::async(std::launch::async, [&] { return upper_ends(fit, field); });
  for (auto& other : others) CHECK(other.get() == upper_ends(fit, field));
}

TEST_CASE("every build of the kernels gives the same numbers, to rounding") {
  const Field field(70);
  const auto estimate = [&] {
    return upper_ends(rc::Kriging{rc::matern({.smoothness = 1})}.fit(field.sites(), field.values),
                      field)[0];
  };
  const double widest = estimate();
  for (const std::string& name : rc::core::instruction_sets()) {
    rc::core::use_instruction_set(name);
    CHECK(rc::config().instruction_set == name);
    CHECK(estimate() == close_to(widest, 1e-5));
  }
}

TEST_CASE("a table keeps a temporary alive, and a statistic takes any kind of argument") {
  const int columns = 1;
  const rc::Table kept{normals(30, 1), columns}, listed{{1.0, 2.0, 3.0, 4.0}, 2};
  CHECK(listed(1, 0) == 3);
  for (const rc::Statistic& statistic : std::vector<rc::Statistic>{
           mean_of, [](const Numbers& x) { return mean_of(x); }, [](auto x) { return mean_of(x); },
           [](rc::Table x, std::span<const double> weights = {}) {
             return mean_of(x) * weights.back();
           }}) {
    CHECK(rc::block_bootstrap(kept, statistic, {.n_resamples = 9}).estimate[0] ==
          mean_of(normals(30, 1)));
  }
}

TEST_CASE("what a statistic throws on any thread reaches the caller") {
  for (const bool lacks_memory : {false, true}) {
    std::atomic<int> calls = 0;
    const auto failing = [&](rc::Table x) {
      if (++calls < 100) return x[0];
      if (lacks_memory) throw std::bad_alloc();
      throw GivenUp{};
    };
    if (lacks_memory) {
      CHECK_THROWS_AS(rc::block_bootstrap(normals(50, 0), failing, {.workers = 3}), std::bad_alloc);
    } else {
      CHECK_THROWS_AS(rc::block_bootstrap(normals(50, 0), failing, {.workers = 3}), GivenUp);
    }
    CHECK(calls < 110);
  }
}

TEST_CASE("progress rises to one, and what it throws cancels the work") {
  Numbers shares;
  rc::block_bootstrap(normals(50, 0), mean_of,
                      {.progress = [&](double share) { shares.push_back(share); }});
  CHECK(std::ranges::is_sorted(shares));
  CHECK(shares.back() == 1);

  const auto give_up = [](double share) {
    if (share < 0.5) throw GivenUp{};
  };
  CHECK_THROWS_AS(rc::block_bootstrap(normals(100'000, 0), mean_of,
                                      {.n_resamples = 1'000'000, .progress = give_up}),
                  GivenUp);
}

TEST_CASE("a statistic keeps its subnormals, and may call the library") {
  const auto nested = [](rc::Table x) {
    const volatile double tiny = std::numeric_limits<double>::min();
    return tiny / 4 > 0 ? rc::block_length(x).circular : NAN;
  };
  CHECK(rc::block_bootstrap(autoregression(60, 0.8, 0), nested, {.n_resamples = 99, .workers = 2})
            .n_failed == 0);
}
