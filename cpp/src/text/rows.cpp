#include "text/rows.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace resampcore::core {
namespace {

constexpr Index kRowsAPiece = 2048;

// The fewest digits that read back as the same number.
void append_number(double number, std::string& out) {
  const double size = std::abs(number);
  const bool is_fixed = size == 0 || (size >= 1e-4 && size < 1e16);
  const auto format = is_fixed ? std::chars_format::fixed : std::chars_format::scientific;
  std::array<char, 32> digits{};
  char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), number, format).ptr;
  out.append(digits.data(), end);
  if (is_fixed && std::find(digits.data(), end, '.') == end) out += ".0";
}

}  // namespace

std::vector<std::string> joined_rows(std::span<const WrittenColumn> columns, char separator,
                                     const Run& run) {
  if (columns.empty() || columns.front().numbers.empty()) return {};
  const Batches batches(std::ssize(columns.front().numbers), kRowsAPiece);
  std::vector<std::string> pieces(batches.size());
  run.for_each(batches.size(), [&](Index piece) {
    std::string out;
    const Range rows = batches[piece];
    out.reserve(20 * columns.size() * rows.count);
    for (Index row = rows.first; row < rows.end(); ++row) {
      for (const WrittenColumn& column : columns) {
        if (const double number = column.numbers[row]; !std::isnan(number)) {
          if (column.words.empty()) {
            append_number(number, out);
          } else {
            out += column.words.at(static_cast<std::size_t>(number));
          }
        }
        out += separator;
      }
      out.back() = '\n';
    }
    pieces[piece] = std::move(out);
  });
  return pieces;
}

}  // namespace resampcore::core
