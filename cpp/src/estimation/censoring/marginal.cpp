#include "estimation/censoring/marginal.hpp"

#include <map>

#include "estimation/censoring/truncation.hpp"

namespace resampcore::core {
namespace {

Transformation log_from(double start) { return {warp_named("log"), {.shift = -start}}; }

IndependentFit normal_after(const Transformation& log, Column values, Column sides) {
  const Numbers constant(values.size(), 1 / std::sqrt(real(values.size())));
  return {log.forward({values.begin(), values.end()}), sides, constant};
}

// That under which the values are most likely, among starts at several distances below the least.
// A start still nearer would spread the field so widely below a pile that, far from the sites, the
// upper limits would be several times the largest value.
Transformation likeliest_log(Column values, Column sides) {
  const double least = std::ranges::min(values);
  Numbers heights = mapped(values, [&](double x) { return x - least; });
  std::erase(heights, 0.0);
  const double typical = median(heights);
  const auto log_likelihood = [&](double start) {
    const double log_jacobian = sum_of(values.size(), [&](std::size_t i) {
      return sides[i] == 0 ? -std::log(values[i] - start) : 0;
    });
    return normal_after(log_from(start), values, sides).log_likelihood + log_jacobian;
  };
  const Numbers starts = mapped(evenly_scaled(0.25, 16, 7),
                                [&](double distance) { return least - distance * typical; });
  return log_from(std::ranges::max(starts, {}, log_likelihood));
}

}  // namespace

double natural_floor(Column values) { return std::ranges::min(values) < 0 ? -kInfinity : 0; }

Marginal::Marginal(Column values, Column sides, double lower_bound)
    : log(std::isfinite(lower_bound) && std::ranges::min(values) > lower_bound
              ? log_from(lower_bound)
              : likeliest_log(values, sides)),
      filled(values.begin(), values.end()) {
  const IndependentFit normal = normal_after(log, values, sides);
  std::map<std::pair<double, double>, Indices> by_limit;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (sides[row] != 0) by_limit[{values[row], sides[row]}].push_back(row);
  }
  for (const auto& [key, rows] : by_limit) {
    const Truncation law = normal.at(rows[0], log.forward({key.first})[0], key.second);
    const double count = real(rows.size());
    const Numbers spread = log.inverse(
        tabulate(rows.size(), [&](std::size_t k) { return law.beyond((real(k) + 0.5) / count); }));
    for (std::size_t k = 0; k < rows.size(); ++k) filled[rows[k]] = spread[k];
  }
}

}  // namespace resampcore::core
