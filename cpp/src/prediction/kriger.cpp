#include "prediction/kriger.hpp"

namespace resampcore::core {
namespace {

void fill_trends(const Fitted& fitted, const Targets& targets, KrigedTargets& out) {
  const auto trend_with = [&](const Numbers& coefficients) {
    const std::size_t terms = coefficients.size();
    return tabulate(targets.count, [&](std::size_t i) {
      return fitted.known_mean + dot(coefficients, targets.trend.subspan(i * terms, terms));
    });
  };
  out.trend = trend_with(fitted.system.coefficients());
  out.least_squares_trend = trend_with(fitted.least_squares.coefficients);
}

}  // namespace

Replicated KrigedTargets::replicated(std::size_t target) const {
  Replicated out{column_of({table.value, size()}, target),
                 column_of({table.standard_error, size()}, target),
                 {},
                 deviation[target]};
  // A datum comes back exactly; the interpolated tables hold only rounding error there.
  const bool is_datum = found.standard_error[target] == 0;
  out.centre = tabulate(out.value.size(), [&](std::size_t b) {
    return out.value[b] - (is_datum ? 0 : table.error[b * size() + target]);
  });
  return out;
}

KrigedTargets Kriger::plugin(const Targets& targets, const Run& run) const {
  KrigedTargets out;
  out.found.plugin = fitted.system.predict(targets, run);
  fill_trends(fitted, targets, out);
  return out;
}

KrigedTargets Kriger::bootstrap(const Targets& targets, const Run& run, bool with_table,
                                bool with_lagrange) const {
  if (replicates == nullptr) return plugin(targets, run);
  KrigedTargets out;
  out.table.with_lagrange = with_lagrange;
  out.found = replicates->predict(targets, request.level, run, with_table ? &out.table : nullptr,
                                  !request.draws_targets);
  fill_trends(fitted, targets, out);
  out.deviation = is_conditional() ? out.error()
                                   : mapped(out.found.plugin.known_mean_variance,
                                            [](double variance) { return std::sqrt(variance); });
  return out;
}

Numbers Kriger::innovations(std::size_t count, const Run& run) const {
  return replicates ? replicates->innovations(count, run) : Numbers();
}

}  // namespace resampcore::core
