#include "predictive/predictive.hpp"

#include "base/distributions.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

double of_target(Column argument, std::size_t target) {
  return argument[argument.size() == 1 ? 0 : target];
}

}  // namespace

Predictive::Predictive(const Law& law, const Scale& scale, const Level& level)
    : law_(law),
      scale_(scale),
      knots_(std::holds_alternative<EnsembleLaw>(law)
                 ? Numbers(kTableProbits.begin(), kTableProbits.end())
                 : probits(level)) {}

std::size_t Predictive::size() const {
  const auto size_of = [&]<class Kind>(const Kind& law) {
    if constexpr (GaussianScaleLaw<Kind>) {
      return law.size();
    } else {
      return law.quantiles.size() / knots_.size();
    }
  };
  return std::visit(size_of, law_);
}

void Predictive::check_size(const char* name, Column argument) const {
  if (argument.size() == 1 || argument.size() == size()) return;
  throw InputError(text(name, " must be one number, or one for each of the ", size(),
                        " targets, but there are ", argument.size()));
}

Numbers Predictive::probits_at(const TabulatedLaw& law, Column thresholds) const {
  const Table rows(law.quantiles, knots_.size());
  return tabulate(rows.rows(), [&](std::size_t i) {
    if (std::isnan(rows(i, 0))) return kNaN;
    return TabulatedLaw::probit_at(rows.row(i), knots_, of_target(thresholds, i));
  });
}

Numbers Predictive::probits_at(const GaussianScaleLaw auto& law, Column thresholds) const {
  const Numbers gaussian = scale_.to_gaussian({thresholds.begin(), thresholds.end()});
  return tabulate(law.size(), [&](std::size_t i) {
    if (std::isnan(law.centre[i])) return kNaN;
    if (law.spread[i] == 0)
      return certain_value(law.centre[i]) > of_target(thresholds, i) ? -kInfinity : kInfinity;
    const double distance = of_target(gaussian, i) - law.centre[i];
    // A threshold beyond the transform's domain is also beyond the limits, which then decide.
    return std::isnan(distance) ? 0 : law.probit_at(i, distance / law.spread[i]);
  });
}

Numbers Predictive::quantiles_at(const TabulatedLaw& law, Column probits) const {
  const Table rows(law.quantiles, knots_.size());
  return tabulate(rows.rows(), [&](std::size_t i) {
    return TabulatedLaw::quantile_at(rows.row(i), knots_, of_target(probits, i));
  });
}

Numbers Predictive::quantiles_at(const GaussianScaleLaw auto& law, Column probits) const {
  Numbers found = scale_.to_data(tabulate(law.size(), [&](std::size_t i) {
    if (i % 4096 == 0) checkpoint();
    return law.centre[i] + law.spread[i] * law.standard_at(i, of_target(probits, i));
  }));
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (law.spread[i] == 0) found[i] = certain_value(law.centre[i]);
    if (std::isnan(law.centre[i])) found[i] = kNaN;
  }
  return found;
}

Numbers Predictive::exceedance(Column thresholds) const {
  check_size("threshold", thresholds);
  const Numbers found =
      std::visit([&](const auto& law) { return probits_at(law, thresholds); }, law_);
  const Ends limits = scale_.limits();
  return tabulate(found.size(), [&](std::size_t i) -> double {
    const double threshold = of_target(thresholds, i);
    if (std::isnan(threshold) || std::isnan(found[i])) return kNaN;
    if (threshold < limits[0] || threshold >= limits[1]) return threshold < limits[0];
    return normal_cdf(-found[i]);
  });
}

Numbers Predictive::quantile(Column probabilities) const {
  check_size("probability", probabilities);
  for (const double probability : probabilities) {
    if (probability > 0 && probability < 1) continue;
    throw InputError(text("a probability must lie strictly between 0 and 1, not ", probability));
  }
  const Numbers probit = mapped(probabilities, normal_quantile);
  const Numbers found =
      std::visit([&](const auto& law) { return quantiles_at(law, probit); }, law_);
  return mapped(found, [&](double quantile) { return scale_.within_limits(quantile); });
}

}  // namespace resampcore::core
