#include "ensemble/warps.hpp"

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

// Its constants are the data's mean and deviation.
struct Standardised {
  explicit Standardised(const WarpParameters& given)
      : centre(given.constants[0]), unit(given.constants[1]) {}
  double forward(double x) const { return (x - centre) / unit; }
  double inverse(double y) const { return centre + unit * y; }
  double first(double) const { return 1 / unit; }
  double second(double) const { return 0; }
  double centre, unit;
};

// log(1 + d) for d = (x - start) / unit between zero and `reach`, and its tangents outside. A
// negative unit mirrors it, for data whose long tail is the lower one.
struct BoundedLog {
  explicit BoundedLog(const WarpParameters& given)
      : start(given.constants[0]),
        unit(given.constants[1]),
        reach(given.constants[2]),
        log_reach(std::log1p(reach)),
        sign(unit > 0 ? 1 : -1) {}
  double forward(double x) const {
    const double d = (x - start) / unit, inside = clip(d, {0, reach});
    return sign * (std::log1p(inside) + (d - inside) / (1 + inside));
  }
  double inverse(double y) const {
    const double inside = clip(sign * y, {0, log_reach}), growth = std::exp(inside);
    return start + unit * (growth * (1 + sign * y - inside) - 1);
  }
  double first(double x) const { return sign / unit / (1 + clip((x - start) / unit, {0, reach})); }
  double second(double x) const {
    const double d = (x - start) / unit;
    return d > 0 && d < reach ? -sign / square(unit * (1 + d)) : 0;
  }
  double start, unit, reach, log_reach, sign;
};

Numbers standardising(Column values) { return {mean(values), deviation(values)}; }

// The log starts at the short tail's end, so it needs no natural zero and no positive data.
Numbers log_constants(Column values) {
  constexpr double kShareOfMedian = 0.25;
  const double centre = mean(values), unit = deviation(values);
  const double skewness =
      mean(mapped(values, [&](double x) { return std::pow((x - centre) / unit, 3); }));
  // Rounding must not decide for symmetric data.
  const double sign = skewness < -1e-8 ? -1 : 1;
  const double start = sign > 0 ? std::ranges::min(values) : std::ranges::max(values);
  Numbers distances = mapped(values, [&](double x) { return sign * (x - start); });
  std::erase(distances, 0.0);
  const double step = kShareOfMedian * median(distances);
  return {start, sign * step, std::ranges::max(distances) / step};
}

bool has_unit(const Numbers& constants, std::size_t count) {
  return constants.size() == count && std::isfinite(sum(constants)) && constants[1] != 0;
}

const std::array<std::shared_ptr<const Warp>, 3>& kinds() {
  static const std::array all{
      std::make_shared<const Warp>(
          Warp{.name = "none",
               .title = "Standardised",
               .apply = apply_formulas<Standardised>,
               .learn = standardising,
               .accepts = [](const Numbers& given) { return has_unit(given, 2) && given[1] > 0; }}),
      std::make_shared<const Warp>(
          Warp{.name = "log",
               .title = "BoundedLog",
               .apply = apply_formulas<BoundedLog>,
               .learn = log_constants,
               .accepts = [](const Numbers& given) { return has_unit(given, 3) && given[2] > 0; }}),
      warp_named("normalscores")};
  return all;
}

}  // namespace

std::vector<Transformation> warps_for(Column values) {
  std::vector<Transformation> out;
  for (const auto& kind : kinds())
    out.emplace_back(kind, WarpParameters{.constants = kind->learn(values)});
  return out;
}

// By the width of value +- deviation, which unlike a derivative feels the warp's bends.
Numbers warped_errors(const Transformation& warp, Column values, Column variances) {
  const auto ends = [&](double side) {
    return warp.forward(tabulate(variances.size(), [&](std::size_t i) {
      return values[i] + side * std::sqrt(variances[i]);
    }));
  };
  const Numbers low = ends(-1), high = ends(1);
  return tabulate(low.size(), [&](std::size_t i) { return square((high[i] - low[i]) / 2); });
}

Transformation warp_of(const Member& member) {
  const auto found = std::ranges::find(kinds(), member.warp, &Warp::name);
  if (found == kinds().end() || !(*found)->accepts(member.constants)) {
    throw InputError("the ensemble's warps are not valid");
  }
  return {*found, {.constants = member.constants}};
}

std::vector<Transformation> warps_of(const MemberGroup& group) {
  std::vector<Transformation> out;
  std::ranges::transform(group.members, std::back_inserter(out), warp_of);
  return out;
}

}  // namespace resampcore::core
