#pragma once

// The number in a cell of text, correctly rounded, and how it is spelt.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace resampcore::core {

enum class Spelling : std::uint8_t {
  missing,
  word,
  whole,
  label,     // digits that a number would lose: 007, or more than 15
  unmarked,  // 1e3
  point,
  comma,
  point_or_thousands,  // 1.234
  comma_or_thousands,
};

struct Reading {
  Spelling spelling;
  double value;  // with either mark taken as the decimal one
};

class NumberReader {
 public:
  // The codes for a missing value, in lower case.
  explicit NumberReader(std::vector<std::string> codes);
  Reading operator()(std::string_view cell) const;

 private:
  std::vector<std::string> codes_;
  bool has_numeric_code_;
};

}  // namespace resampcore::core
