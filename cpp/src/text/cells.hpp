#pragma once

// Delimited text as cells. Unlike a usual CSV parser it keeps each row's line, for messages, and
// each cell's own spelling, which tells what is ambiguous.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/run.hpp"

namespace resampcore::core {

// Whether it is valid UTF-8 without a NUL.
bool is_plain_text(std::string_view text, const Run& run);

class Cells {
 public:
  static constexpr std::uint32_t kQuoted = 1u << 31;

  struct Row {
    int line;
    int first, width;  // among the cells of its part
    int filled;        // the width without the empty cells at the end
  };

  // Whole lines of the text, which one task splits.
  struct Part {
    std::string_view text;
    std::vector<std::uint32_t> ends;  // of each cell; with kQuoted if it is
    std::vector<Row> rows;            // without the empty ones
    std::vector<int> hashed;          // those that start with '#'
    int lines = 0;
    bool has_quoted_break = false;
    std::string problem;

    // Trimmed and unquoted, if need be in `scratch`.
    std::string_view cell(std::size_t number, std::string& scratch) const {
      const std::size_t start = number == 0 ? 0 : (ends[number - 1] & ~kQuoted) + 1;
      const std::string_view own(text.data() + start, (ends[number] & ~kQuoted) - start);
      const auto is_bare = [](char c) { return c > '"' && c <= '~'; };
      if (!own.empty() && is_bare(own.front()) && is_bare(own.back())) return own;
      return undressed(own, ends[number] & kQuoted, scratch);
    }
    void end_row(int line, std::size_t first);
  };

  // The text must outlive them. A space as the delimiter stands for any run of blanks. It stops at
  // a problem, or after `enough` bytes.
  static Cells split(std::string_view text, char delimiter, std::size_t enough, const Run& run);
  static Cells of(const std::vector<std::vector<std::string>>& rows);

  Index size() const { return first_rows_.back(); }
  const std::vector<Part>& parts() const { return parts_; }

  // For one thread. It is quickest on rising rows.
  class Cursor {
   public:
    explicit Cursor(const Cells& cells) : cells_(cells) {}
    const Row& row(Index number) {
      if (number < rows_.first || number >= rows_.end()) seek(number);
      return part_->rows[number - rows_.first];
    }
    // Empty past the row's end, and valid until the next call.
    std::string_view at(Index number, Index column) {
      const Row& own = row(number);
      return column < 0 || column >= own.width ? "" : part_->cell(own.first + column, scratch_);
    }

   private:
    void seek(Index number);

    const Cells& cells_;
    const Part* part_ = nullptr;
    Range rows_;
    std::string scratch_;
  };

 private:
  explicit Cells(std::vector<Part> parts);
  static std::string_view undressed(std::string_view cell, bool quoted, std::string& scratch);

  std::shared_ptr<const std::string> owned_;
  std::vector<Part> parts_;
  std::vector<Index> first_rows_{0};
};

}  // namespace resampcore::core
