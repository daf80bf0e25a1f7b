#pragma once

// The types that every part of the library shares.

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "resampcore/choices.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {

// Row-major numbers, by default in one column. It is a view of a container or a span, which must
// outlive it, but it keeps a temporary container alive.
class Table {
 public:
  Table() = default;
  template <std::convertible_to<std::span<const double>> Values, std::integral Count = std::size_t>
    requires(!std::is_base_of_v<Table, std::remove_cvref_t<Values>>)
  Table(Values&& values, Count columns = 1) : columns_(static_cast<std::size_t>(columns)) {
    if constexpr (std::ranges::borrowed_range<Values>) {
      values_ = values;
    } else {
      const auto kept = std::make_shared<std::remove_cvref_t<Values>>(std::forward<Values>(values));
      values_ = *kept;
      owner_ = kept;
    }
    if (columns < 1 || values_.size() % columns_ != 0) {
      throw InputError(std::to_string(values_.size()) + " numbers do not fill rows of " +
                       std::to_string(columns));
    }
  }
  Table(std::initializer_list<double> values, std::integral auto columns)
      : Table(std::vector(values), columns) {}

  std::size_t rows() const { return values_.size() / columns_; }
  std::size_t columns() const { return columns_; }
  std::span<const double> row(std::size_t row) const {
    return values_.subspan(row * columns_, columns_);
  }
  double operator()(std::size_t row, std::size_t column) const {
    return values_[row * columns_ + column];
  }

  const double* data() const { return values_.data(); }
  std::size_t size() const { return values_.size(); }
  bool empty() const { return values_.empty(); }
  const double* begin() const { return data(); }
  const double* end() const { return data() + size(); }
  double front() const { return values_.front(); }
  double back() const { return values_.back(); }
  double operator[](std::size_t index) const { return values_[index]; }

 private:
  std::span<const double> values_;
  std::size_t columns_ = 1;
  std::shared_ptr<const void> owner_;
};

struct Intervals {
  std::vector<double> low, high;
};

// A result records the seed that repeats it, which is a fresh one if none is given.
using Seed = std::optional<std::uint64_t>;

// The default number of `workers`. They never change a bit of a result.
inline constexpr int kAllCores = -1;

// Gets the share of the work that is done, on the calling thread, about every 100 ms. To cancel the
// work, throw: the exception stops every worker, and then reaches the caller.
using Progress = std::function<void(double)>;

// Something that bears on a result. Python issues those that are warnings.
struct Note {
  std::string text;
  bool is_warning = false;
};

}  // namespace resampcore
