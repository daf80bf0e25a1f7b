#pragma once

// Writes rows of delimited text, with each number spelt as Python's repr spells it.

#include <span>
#include <string>
#include <vector>

#include "engine/run.hpp"

namespace resampcore::core {

// With `words`, each number is the place of its cell's text among them. NaN is an empty cell.
struct WrittenColumn {
  std::span<const double> numbers;
  std::vector<std::string> words;
};

// In pieces of whole lines. All the columns have the same length.
std::vector<std::string> joined_rows(std::span<const WrittenColumn> columns, char separator,
                                     const Run& run);

}  // namespace resampcore::core
