#pragma once

// The types that every part of the library shares.

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resampcore/choices.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {

// A view of row-major numbers, which it does not own. A vector or a span converts to one column,
// and a table converts to the span of all its numbers.
class Table {
 public:
  Table() = default;
  template <std::convertible_to<std::span<const double>> Values>
    requires(!std::same_as<Values, Table>)
  Table(const Values& values) : values_(values) {}
  Table(std::span<const double> values, std::size_t columns) : values_(values), columns_(columns) {
    if (columns == 0 || values.size() % columns != 0) {
      throw InputError(std::to_string(values.size()) + " numbers do not fill rows of " +
                       std::to_string(columns));
    }
  }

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
  double operator[](std::size_t index) const { return values_[index]; }

 private:
  std::span<const double> values_;
  std::size_t columns_ = 1;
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
