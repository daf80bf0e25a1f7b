#pragma once

#include <concepts>
#include <functional>
#include <type_traits>

#include "resampcore/common.hpp"

namespace resampcore {

// A function of a Table, or of a span or vector of doubles, that returns a number, or a container
// with a fixed count of them. Where it is undefined it may return NaN.
//
// With a second such argument it gets, from blocks, the weight of each row, which only a taper
// makes differ from one; and from tiles, each row's coordinates.
//
// Many threads call it at once, so it must change nothing that it shares. If it throws, the
// bootstrap stops, and the exception reaches its caller.
class Statistic {
  // A Table that also converts to a vector.
  struct Argument : Table {
    operator std::vector<double>() const { return {begin(), end()}; }
  };

 public:
  template <class Function>
    requires std::invocable<const Function&, Argument, Argument> ||
             std::invocable<const Function&, Argument>
  Statistic(Function function) {
    if constexpr (std::is_pointer_v<Function>) {
      if (function == nullptr) throw InputError("the statistic is a null pointer");
    }
    constexpr bool kTakesSecond = std::invocable<const Function&, Argument, Argument>;
    takes_second_ = kTakesSecond;
    // Braces with two pointers make a span or a vector, but neither a Table nor an `auto`.
    takes_table_ = !requires(const double* end) { function({end, end}); } &&
                   !requires(const double* end) { function({end, end}, {}); };
    call_ = [function](const Table& values, [[maybe_unused]] const Table& second,
                       std::span<double> out) {
      if constexpr (kTakesSecond) {
        return store(std::invoke(function, Argument{values}, Argument{second}), out);
      } else {
        return store(std::invoke(function, Argument{values}), out);
      }
    };
  }

  bool takes_second() const { return takes_second_; }
  bool takes_table() const { return takes_table_; }
  // Fills `out` as far as it can, and returns the number of outputs.
  std::size_t operator()(const Table& values, const Table& second, std::span<double> out) const {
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

  bool takes_second_, takes_table_;
  std::function<std::size_t(const Table&, const Table&, std::span<double>)> call_;
};

}  // namespace resampcore
