#pragma once

// The forms in which the predictive distributions of many targets are kept. Each gives the probit
// of a target's distribution function, and its inverse.

#include <variant>

#include "base/numbers.hpp"

namespace resampcore::core {

// On the Gaussian scale. A target without spread is certain.
struct NormalLaw {
  static constexpr const char* kName = "normal";
  Numbers centre, spread;

  std::size_t size() const { return centre.size(); }
  double probit_at(std::size_t, double standard) const { return standard; }
  double standard_at(std::size_t, double probit) const { return probit; }

  // Calls visit(name, that column of each law).
  static void for_columns(const auto& visit, auto&... laws) {
    visit("centre", laws.centre...);
    visit("spread", laws.spread...);
  }
};

// The points u at which the distribution F of (target - centre) / spread is tabulated.
inline constexpr std::array<double, 9> kDistributionKnots{-8, -4, -2, -1, 0, 1, 2, 4, 8};

// On the Gaussian scale, with the shape that a calibration found.
struct CalibratedLaw {
  static constexpr const char* kName = "calibrated";
  Numbers centre, spread;
  std::vector<float> score,
      score_slope;  // the probit of F and its derivative, a row of knots a target

  std::size_t size() const { return centre.size(); }
  double probit_at(std::size_t target, double standard) const;
  double standard_at(std::size_t target, double probit) const;

  static void for_columns(const auto& visit, auto&... laws) {
    NormalLaw::for_columns(visit, laws...);
    visit("score", laws.score...);
    visit("score_slope", laws.score_slope...);
  }
};

// On the data's scale: a row of quantiles a target, at the probits of the prediction's level.
struct TabulatedLaw {
  static constexpr const char* kName = "tabulated";
  Numbers quantiles;

  static double probit_at(Column row, Column probits, double threshold);
  static double quantile_at(Column row, Column probits, double probit);

  static void for_columns(const auto& visit, auto&... laws) {
    visit("quantiles", laws.quantiles...);
  }
};

// From -3 to 3 in steps of a quarter.
inline constexpr auto kTableProbits = [] {
  std::array<double, 25> probits{};
  for (std::size_t k = 0; k < probits.size(); ++k) probits[k] = real(k) / 4 - 3;
  return probits;
}();

// The same at kTableProbits, whatever the level.
struct EnsembleLaw : TabulatedLaw {
  static constexpr const char* kName = "ensemble";
};

template <class Kind>
concept GaussianScaleLaw = !std::derived_from<Kind, TabulatedLaw>;

using Law = std::variant<NormalLaw, CalibratedLaw, TabulatedLaw, EnsembleLaw>;

}  // namespace resampcore::core
