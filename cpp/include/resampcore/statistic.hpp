#pragma once

#include <concepts>
#include <functional>
#include <type_traits>

#include "resampcore/common.hpp"

namespace resampcore {

// A function of a Table, or of a std::span<const double>, that returns a number, or a container
// with a fixed count of them. Where it is undefined it may return NaN.
//
// With a second such argument it gets, from blocks, the weight of each row, which only a taper
// makes differ from one; and from tiles, each row's coordinates.
//
// Many threads call it at once, so it must change nothing that it shares. If it throws, the
// bootstrap stops, and the exception reaches its caller.
class Statistic {
 public:
  template <class Function>
    requires std::invocable<const Function&, Table> || std::invocable<const Function&, Table, Table>
  Statistic(Function function) : takes_second_(!std::invocable<const Function&, Table>) {
    call_ = [function](Table values, [[maybe_unused]] Table second, std::span<double> out) {
      if constexpr (std::invocable<const Function&, Table>) {
        return store(std::invoke(function, values), out);
      } else {
        return store(std::invoke(function, values, second), out);
      }
    };
  }

  bool takes_second() const { return takes_second_; }
  // Fills `out` as far as it can, and returns the number of outputs.
  std::size_t operator()(Table values, Table second, std::span<double> out) const {
    return call_(values, second, out);
  }

 private:
  template <class Result>
  static std::size_t store(const Result& result, std::span<double> out) {
    if constexpr (std::is_arithmetic_v<Result>) {
      return store(std::span(&result, 1), out);
    } else {
      std::size_t count = 0;
      for (const auto entry : result) {
        if (count < out.size()) out[count] = static_cast<double>(entry);
        ++count;
      }
      return count;
    }
  }

  bool takes_second_;
  std::function<std::size_t(Table, Table, std::span<double>)> call_;
};

}  // namespace resampcore
