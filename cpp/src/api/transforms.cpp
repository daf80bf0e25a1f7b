#include "api/call.hpp"
#include "api/models.hpp"

namespace resampcore {
namespace {

using core::require;
using core::Transformation;

std::function<void(std::span<double>)> in_place(const std::function<double(double)>& function) {
  if (!function) return {};
  return [function](std::span<double> numbers) {
    for (double& number : numbers) number = function(number);
  };
}

struct Describe {
  using Result = std::optional<Transformation>;

  Result operator()(const NoTransform&) const { return std::nullopt; }
  Result operator()(const Log& log) const { return named("log", {log.shift}); }
  Result operator()(const Sqrt& root) const { return named("sqrt", {root.shift}); }
  Result operator()(const Logit& logit) const {
    require(logit.low < logit.high && std::isfinite(logit.high - logit.low),
            "the logit needs finite bounds with low < high, not ", logit.low, " and ", logit.high);
    return named("logit", {.constants = {logit.low, logit.high}});
  }
  Result operator()(const BoxCox& given) const {
    require(given.reference.value_or(1) > 0, "reference must be positive, not ",
            given.reference.value_or(1));
    return named("boxcox", {given.shift, given.power, given.reference});
  }
  Result operator()(const YeoJohnson& given) const {
    return named("yeojohnson", {given.shift, given.power, given.reference});
  }
  Result operator()(const NormalScores& given) const {
    core::Numbers constants = given.knots;
    if (!constants.empty())
      constants.insert(constants.begin(), {given.first_score, given.last_score});
    return named("normalscores", {.constants = constants});
  }
  Result operator()(const CustomTransform& given) const {
    require(given.forward && given.inverse, "a CustomTransform needs both forward and inverse");
    return Transformation(
        core::callers_warp("the CustomTransform",
                           {in_place(given.forward), in_place(given.inverse),
                            in_place(given.derivative), in_place(given.second_derivative)}),
        {});
  }

  static Result named(const char* name, core::WarpParameters parameters) {
    return Transformation(core::warp_named(name), std::move(parameters));
  }
};

}  // namespace

std::optional<Transformation> core::transformation_of(const Transform& transform) {
  std::optional<Transformation> found = std::visit(Describe{}, transform);
  if (found) {
    const double power = found->power.value_or(1);
    require(std::abs(power) <= 10, "power must lie between -10 and 10, not ", power);
    require(std::isfinite(found->shift + found->reference.value_or(0)),
            "a transform's shift and reference must be finite");
  }
  return found;
}

std::optional<core::Transformation> core::transformation_of(const Transform& transform,
                                                            Column values) {
  auto found = transformation_of(transform);
  const Indices outside = found ? found->rows_outside(values) : Indices();
  if (outside.empty()) return found;
  throw InputError(text(found->name(), " cannot take ", outside.size(), " of the values, such as ",
                        values[outside[0]], " in row ", outside[0],
                        "; shift them, or use YeoJohnson, which takes any number"));
}

Transform core::filled_in(Transform given, const std::optional<Transformation>& settled) {
  const auto fill = [&](auto& transform) {
    if constexpr (requires { transform.power; }) {
      if (!settled) return;
      transform.power = settled->power;
      transform.reference = settled->reference;
    }
  };
  std::visit(fill, given);
  if (settled && std::holds_alternative<NormalScores>(given)) {
    const Numbers& found = settled->constants;
    return NormalScores{{found.begin() + 2, found.end()}, found[0], found[1]};
  }
  return given;
}

std::vector<double> transformed(const Transform& transform, std::span<const double> values) {
  const auto function = core::transformation_of(transform);
  core::Numbers numbers(values.begin(), values.end());
  return function ? function->forward(std::move(numbers)) : numbers;
}

std::vector<double> back_transformed(const Transform& transform, std::span<const double> values) {
  const auto function = core::transformation_of(transform);
  core::Numbers numbers(values.begin(), values.end());
  return function ? function->inverse(std::move(numbers)) : numbers;
}

}  // namespace resampcore
