#include "transforms/transformation.hpp"

#include <algorithm>

#include "engine/run.hpp"

namespace resampcore::core {
namespace {

// Box-Cox of exp(logs), without cancellation at powers near zero.
double power_of_exp(double logs, double power) {
  return power == 0 ? logs : std::expm1(power * logs) / power;
}

// Its inverse, which is infinite outside its domain.
double log_of_root(double y, double power) {
  return power == 0 ? y : std::log1p(std::max(power * y, -1.0)) / power;
}

// The built-in ones are functions of the shifted value.
struct Logarithm {
  double forward(double x) const { return std::log(x); }
  double inverse(double y) const { return std::exp(y); }
  double first(double x) const { return 1 / x; }
  double second(double x) const { return -square(1 / x); }
};

struct SquareRoot {
  double forward(double x) const { return std::sqrt(x); }
  double inverse(double y) const { return square(std::max(y, 0.0)); }
  double first(double x) const { return 0.5 / std::sqrt(x); }
  double second(double x) const { return -2 * std::pow(first(x), 3); }
};

struct LogOdds {
  double low, high;

  double forward(double x) const { return std::log((x - low) / (high - x)); }
  double inverse(double y) const { return std::min(low + (high - low) / (1 + std::exp(-y)), high); }
  double first(double x) const { return 1 / (x - low) + 1 / (high - x); }
  double second(double x) const { return square(1 / (high - x)) - square(1 / (x - low)); }
};

struct OneSidedPower {
  double power, reference;

  double forward(double x) const { return power_of_exp(std::log(x / reference), power); }
  double inverse(double y) const { return reference * std::exp(log_of_root(y, power)); }
  double first(double x) const { return std::pow(x / reference, power) / x; }
  double second(double x) const { return first(x) * (power - 1) / x; }
};

// Mirrored, so that the reference is not negative.
struct TwoSidedPower {
  double sign, power, centre;
  double offset, factor;  // that join the other side's branch on

  TwoSidedPower(double given, double reference)
      : sign(reference < 0 ? -1 : 1),
        power(reference < 0 ? 2 - given : given),
        centre(std::log1p(std::abs(reference))),
        offset(power_of_exp(-centre, power)),
        factor(std::exp(-power * centre)) {}

  double forward(double x) const {
    const double logs = std::log1p(std::abs(x));
    return sign * (sign * x >= 0 ? power_of_exp(logs - centre, power)
                                 : offset - factor * power_of_exp(logs, 2 - power));
  }
  double inverse(double y) const {
    y *= sign;
    return sign * (y < offset ? -std::expm1(log_of_root((offset - y) / factor, 2 - power))
                              : std::expm1(log_of_root(y, power) + centre));
  }
  double first(double x) const {
    return std::exp((power - 1) * std::copysign(std::log1p(std::abs(x)), sign * x) -
                    power * centre);
  }
  double second(double x) const { return sign * first(x) * (power - 1) / (1 + std::abs(x)); }
};

// Replaces each number by rule(the built-in function, number), or calls the caller's own.
template <class Rule>
Numbers applied(const Transformation& t, const std::function<void(std::span<double>)>& own,
                Numbers numbers, const Rule& rule) {
  if (t.has_power() && !t.power) {
    throw InputError(t.name() + " has no power yet; give it, or use the transform of a fit");
  }
  const auto by = [&](const auto& function) {
    for (double& number : numbers) number = rule(function, number);
    return std::move(numbers);
  };
  switch (t.kind) {
    case TransformKind::log:
      return by(Logarithm{});
    case TransformKind::sqrt:
      return by(SquareRoot{});
    case TransformKind::logit:
      return by(LogOdds{t.bounds[0], t.bounds[1]});
    case TransformKind::box_cox:
      return by(OneSidedPower{t.power.value_or(1), t.reference.value_or(1)});
    case TransformKind::yeo_johnson:
      return by(TwoSidedPower(t.power.value_or(1), t.reference.value_or(0)));
    case TransformKind::own:
      break;
  }
  if (!own || numbers.empty()) return {};
  const TaskScope callers_code;
  own(numbers);
  return numbers;
}

}  // namespace

Transformation Transformation::with_power(double given) const {
  Transformation out = *this;
  out.power = given;
  return out;
}

std::string Transformation::name() const {
  if (kind == TransformKind::own) return own.name;
  constexpr std::array kNames{"Log", "Sqrt", "Logit", "BoxCox", "YeoJohnson"};
  std::string given;
  const auto add = [&](const auto&... pieces) {
    given += text(given.empty() ? "" : ", ", pieces...);
  };
  if (kind == TransformKind::logit) add("bounds=(", listing(bounds), ")");
  if (power) add("power=", *power);
  if (reference) add("reference=", *reference);
  if (shift != 0) add("shift=", shift);
  return text(kNames.at(static_cast<std::size_t>(kind)), "(", given, ")");
}

std::optional<Ends> Transformation::support() const {
  if (kind == TransformKind::own) return std::nullopt;
  if (kind == TransformKind::logit) return bounds;
  return kind == TransformKind::yeo_johnson ? kUnbounded : Ends{0 - shift, kInfinity};
}

double Transformation::lognormal_factor() const {
  const bool is_log = kind == TransformKind::log || (kind == TransformKind::box_cox && power == 0);
  return is_log ? reference.value_or(1) : 0;
}

Numbers Transformation::forward(Numbers z) const {
  return applied(*this, own.forward, std::move(z),
                 [&](const auto& function, double x) { return function.forward(x + shift); });
}

Numbers Transformation::inverse(Numbers y) const {
  return applied(*this, own.inverse, std::move(y),
                 [&](const auto& function, double x) { return function.inverse(x) - shift; });
}

Numbers Transformation::derivative(int order, Numbers z) const {
  return applied(*this, order == 1 ? own.derivative : own.second_derivative, std::move(z),
                 [&](const auto& function, double x) {
                   return order == 1 ? function.first(x + shift) : function.second(x + shift);
                 });
}

Indices Transformation::rows_outside(Column z) const {
  const Numbers y = (has_power() ? with_power(1) : *this).forward({z.begin(), z.end()});
  const double end = kind == TransformKind::sqrt ? -kInfinity : support().value_or(kUnbounded)[0];
  Indices rows;
  for (std::size_t i = 0; i < z.size(); ++i) {
    if (!std::isfinite(y[i]) || z[i] <= end) rows.push_back(i);
  }
  return rows;
}

}  // namespace resampcore::core
