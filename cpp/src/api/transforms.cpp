#include "api/call.hpp"
#include "api/models.hpp"

namespace resampcore {
namespace {

using core::require;
using core::Transformation;
using core::TransformKind;

std::function<void(std::span<double>)> in_place(const std::function<double(double)>& function) {
  if (!function) return {};
  return [function](std::span<double> numbers) {
    for (double& number : numbers) number = function(number);
  };
}

struct Describe {
  using Result = std::optional<Transformation>;

  Result operator()(const NoTransform&) const { return std::nullopt; }
  Result operator()(const Log& log) const { return Transformation{TransformKind::log, log.shift}; }
  Result operator()(const Sqrt& root) const {
    return Transformation{TransformKind::sqrt, root.shift};
  }
  Result operator()(const Logit& logit) const {
    require(logit.low < logit.high && std::isfinite(logit.high - logit.low),
            "the logit needs finite bounds with low < high, not ", logit.low, " and ", logit.high);
    return Transformation{.kind = TransformKind::logit, .bounds = {logit.low, logit.high}};
  }
  Result operator()(const BoxCox& own) const {
    require(own.reference.value_or(1) > 0, "reference must be positive, not ",
            own.reference.value_or(1));
    return Transformation{TransformKind::box_cox, own.shift, own.power, own.reference};
  }
  Result operator()(const YeoJohnson& own) const {
    return Transformation{TransformKind::yeo_johnson, own.shift, own.power, own.reference};
  }
  Result operator()(const CustomTransform& own) const {
    require(own.forward && own.inverse, "a CustomTransform needs both forward and inverse");
    return Transformation{
        .kind = TransformKind::own,
        .own = {in_place(own.forward), in_place(own.inverse), in_place(own.derivative),
                in_place(own.second_derivative), "the CustomTransform"}};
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

Transform core::filled_in(Transform given, const std::optional<Transformation>& settled) {
  if (!settled || !settled->has_power()) return given;
  if (settled->kind == TransformKind::box_cox) {
    return BoxCox{settled->power, settled->shift, settled->reference};
  }
  return YeoJohnson{settled->power, settled->shift, settled->reference};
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
