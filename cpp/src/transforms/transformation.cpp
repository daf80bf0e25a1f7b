#include "transforms/transformation.hpp"

namespace resampcore::core {
namespace {

// Empty if the function is unknown.
Numbers applied(const Transformation& transform, WarpFunction function, Numbers numbers) {
  if (transform.has_power() && !transform.power) {
    throw InputError(transform.name() +
                     " has no power yet; give it, or use the transform of a fit");
  }
  if (transform.is_unlearnt()) {
    throw InputError(transform.name() + " has not seen any data yet; use the transform of a fit");
  }
  if (transform.warp->accepts && !transform.warp->accepts(transform.constants)) {
    throw InputError("the numbers of " + transform.name() + " are not those that a fit gives");
  }
  const auto add = [&](double shift) {
    if (shift == 0) return;
    for (double& number : numbers) number += shift;
  };
  if (function != WarpFunction::inverse) add(transform.shift);
  if (!transform.warp->apply(transform, function, numbers)) return {};
  if (function == WarpFunction::inverse) add(-transform.shift);
  return numbers;
}

}  // namespace

Transformation Transformation::with_power(double given) const {
  Transformation out = *this;
  out.power = given;
  return out;
}

std::string Transformation::name() const {
  if (warp->is_callers) return warp->title;
  std::string given;
  const auto add = [&](const auto&... pieces) {
    given += text(given.empty() ? "" : ", ", pieces...);
  };
  if (!constants.empty() && !warp->learn)
    add(warp->name_of_constants, "=(", listing(constants), ")");
  if (power) add("power=", *power);
  if (reference) add("reference=", *reference);
  if (shift != 0) add("shift=", shift);
  return text(warp->title, "(", given, ")");
}

std::optional<Ends> Transformation::support() const {
  if (!warp->support) return std::nullopt;
  const Ends shifted = warp->support(*this);
  return Ends{shifted[0] - shift, shifted[1] - shift};
}

double Transformation::lognormal_factor() const { return warp->lognormal_factor(*this); }

Numbers Transformation::forward(Numbers z) const {
  return applied(*this, WarpFunction::forward, std::move(z));
}

Numbers Transformation::inverse(Numbers y) const {
  return applied(*this, WarpFunction::inverse, std::move(y));
}

Numbers Transformation::derivative(int order, Numbers z) const {
  return applied(*this, order == 1 ? WarpFunction::derivative : WarpFunction::second_derivative,
                 std::move(z));
}

Indices Transformation::rows_outside(Column z) const {
  if (is_unlearnt()) return {};
  const Numbers y = (has_power() ? with_power(1) : *this).forward({z.begin(), z.end()});
  const double end = warp->takes_lower_end ? -kInfinity : support().value_or(kUnbounded)[0];
  Indices rows;
  for (std::size_t i = 0; i < z.size(); ++i) {
    if (!std::isfinite(y[i]) || z[i] <= end) rows.push_back(i);
  }
  return rows;
}

}  // namespace resampcore::core
