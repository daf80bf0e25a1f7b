// A transform that the caller gives as functions.

#include "engine/run.hpp"
#include "transforms/warp.hpp"

namespace resampcore::core {

std::shared_ptr<const Warp> callers_warp(std::string title,
                                         std::array<CallersFunction, 4> functions) {
  auto apply = [functions = std::move(functions)](const WarpParameters&, WarpFunction wanted,
                                                  std::span<double> numbers) {
    const CallersFunction& function = functions.at(static_cast<std::size_t>(wanted));
    if (!function || numbers.empty()) return false;
    const TaskScope callers_code;
    function(numbers);
    return true;
  };
  return std::make_shared<const Warp>(Warp{
      .name = "custom", .title = std::move(title), .apply = std::move(apply), .is_callers = true});
}

}  // namespace resampcore::core
