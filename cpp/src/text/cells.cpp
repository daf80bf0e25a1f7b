#include "text/cells.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstring>
#include <stdexcept>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

constexpr std::uint32_t kQuoted = Cells::kQuoted;
constexpr std::uint64_t kEach = 0x0101010101010101, kHighBits = 0x80 * kEach;
constexpr std::size_t kPartBytes = 1 << 20, kFewestRows = 4;
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool is_break(char c) { return c == '\n' || c == '\r'; }
bool is_padding(char c) { return c == ' ' || c == '\t' || is_break(c); }

std::uint64_t eight_bytes(const char* text) {
  std::uint64_t bytes;
  std::memcpy(&bytes, text, sizeof bytes);
  return bytes;
}

// Its lowest bit is in the lowest byte that equals `c`.
std::uint64_t matches(std::uint64_t bytes, char c) {
  const std::uint64_t differences = bytes ^ (kEach * static_cast<unsigned char>(c));
  return (differences - kEach) & ~differences & kHighBits;
}

std::string_view trimmed(std::string_view cell) {
  while (!cell.empty() && (is_padding(cell.front()) || cell.starts_with(kNoBreakSpace))) {
    cell.remove_prefix(is_padding(cell.front()) ? 1 : 2);
  }
  while (!cell.empty() && (is_padding(cell.back()) || cell.ends_with(kNoBreakSpace))) {
    cell.remove_suffix(is_padding(cell.back()) ? 1 : 2);
  }
  return cell;
}

std::vector<std::string_view> in_whole_lines(std::string_view text) {
  if (text.size() >= kQuoted) throw InputError("the table is too large");
  std::vector<std::string_view> pieces;
  while (!text.empty()) {
    pieces.push_back(text.substr(0, std::min(text.find('\n', kPartBytes), text.size() - 1) + 1));
    text.remove_prefix(pieces.back().size());
  }
  return pieces;
}

// Of the valid character at the start, other than NUL; or else 0.
std::size_t character_size(std::string_view text) {
  constexpr std::uint32_t kLeast[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t size = std::countl_one(lead);
  if (size == 0) return lead != 0;
  if (size == 1 || size > std::min<std::size_t>(4, text.size())) return 0;
  std::uint32_t code = lead & (0x7F >> size);
  for (std::size_t i = 1; i < size; ++i) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  return code < kLeast[size] || code > 0x10FFFF || code >> 11 == 0xD800 >> 11 ? 0 : size;
}

class Splitter {
 public:
  Splitter(std::string_view text, char delimiter)
      : text_(text), delimiter_(delimiter), also_(delimiter == ' ' ? '\t' : delimiter) {}

  Cells::Part split(std::size_t enough) && {
    part_.text = text_;
    // Pages that stay untouched cost nothing, and growing would touch twice as many.
    part_.ends.reserve(std::min(text_.size(), enough) / 4);
    part_.rows.reserve(std::min(text_.size(), enough) / 16);
    while (at_ < text_.size() && (at_ < enough || part_.rows.size() < kFewestRows) && take_row()) {
      skip_break();
    }
    return std::move(part_);
  }

 private:
  bool is(char c) const { return at_ < text_.size() && text_[at_] == c; }
  bool is_row_end() const { return at_ >= text_.size() || is_break(text_[at_]); }

  void skip_blanks() {
    while (is(' ') || (is('\t') && delimiter_ != '\t')) ++at_;
  }

  void skip_break() {
    at_ += is('\r');
    at_ += is('\n');
    ++part_.lines;
  }

  void skip_plain_text() {
    std::size_t at = at_;
    for (; std::endian::native == std::endian::little && at + 8 <= text_.size(); at += 8) {
      const std::uint64_t bytes = eight_bytes(&text_[at]);
      if (const std::uint64_t found = matches(bytes, delimiter_) | matches(bytes, also_) |
                                      matches(bytes, '\n') | matches(bytes, '\r')) {
        at_ = at + std::countr_zero(found) / 8;
        return;
      }
    }
    for (at_ = at; !is_row_end() && !is(delimiter_) && !is(also_);) ++at_;
  }

  // False if the quote is not closed, or more than blanks follow it in the cell.
  bool skip_quoted_text(bool on_one_line) {
    for (++at_; at_ < text_.size();) {
      if (is_row_end()) {
        if (on_one_line) return false;
        skip_break();
      } else if (text_[at_++] == '"') {
        if (!is('"')) {
          const std::size_t closed = at_;
          skip_plain_text();
          return trimmed(text_.substr(closed, at_ - closed)).empty();
        }
        ++at_;
      }
    }
    return false;
  }

  // What is wrong with a quote that has passed the end of a line.
  const char* fault_of(std::string_view quoted, bool closed) const {
    if (!closed) return " opens a quote that is never closed";
    const int width = part_.rows.empty() ? 0 : part_.rows.back().filled;
    const bool has_rows =
        width > 1 && delimiter_ != ' ' && std::ranges::count(quoted, delimiter_) >= width - 1;
    return has_rows ? " opens a quote with rows of data inside it, as ditto marks would" : nullptr;
  }

  bool take_row() {
    const int line = part_.lines + 1;
    const std::size_t first = part_.ends.size();
    skip_blanks();
    const bool comment = is('#');
    for (;;) {
      const std::size_t start = at_;
      const int lines = part_.lines;
      const bool quoted = is('"') && skip_quoted_text(comment);
      if (part_.lines > lines) {
        part_.has_quoted_break = true;
        if (const char* fault = fault_of(text_.substr(start, at_ - start), quoted)) {
          part_.problem = "line " + std::to_string(line) + fault;
          return false;
        }
      }
      if (!quoted) {
        at_ = start;
        skip_plain_text();
      }
      part_.ends.push_back(static_cast<std::uint32_t>(at_) | (quoted ? kQuoted : 0));
      if (is_row_end()) break;
      ++at_;
      skip_blanks();
      if (delimiter_ == ' ' && is_row_end()) break;
    }
    part_.end_row(line, first);
    return true;
  }

  std::string_view text_;
  char delimiter_, also_;
  std::size_t at_ = 0;
  Cells::Part part_;
};

}  // namespace

bool is_plain_text(std::string_view text, const Run& run) {
  const auto pieces = in_whole_lines(text);
  std::atomic<bool> plain = true;
  run.for_each(std::ssize(pieces), [&](Index k) {
    const auto is_ascii = [](std::uint64_t bytes) {
      return !((bytes | (bytes - kEach)) & kHighBits);
    };
    for (std::string_view rest = pieces[k]; !rest.empty();) {
      const std::size_t size =
          rest.size() >= 8 && is_ascii(eight_bytes(&rest.front())) ? 8 : character_size(rest);
      if (size == 0) return plain.store(false);
      rest.remove_prefix(size);
    }
  });
  return plain;
}

std::string_view Cells::undressed(std::string_view cell, bool quoted, std::string& scratch) {
  std::string_view own = trimmed(cell);
  if (!quoted) return own;
  own = trimmed(own.substr(1, own.size() - 2));
  if (std::ranges::none_of(own, [](char c) { return c == '"' || c == '\r'; })) return own;
  scratch.clear();
  for (std::size_t i = 0; i < own.size(); ++i) {
    scratch += own[i] == '\r' ? '\n' : own[i];
    i += own[i] == '"' || own.substr(i).starts_with("\r\n");
  }
  return scratch;
}

void Cells::Part::end_row(int line, std::size_t first) {
  std::string scratch;
  std::size_t last = ends.size();
  while (last > first && cell(last - 1, scratch).empty()) --last;
  if (last == first) return;
  if (cell(first, scratch).starts_with('#')) hashed.push_back(static_cast<int>(rows.size()));
  const auto count = [first](std::size_t end) { return static_cast<int>(end - first); };
  rows.push_back({line, static_cast<int>(first), count(ends.size()), count(last)});
}

Cells::Cells(std::vector<Part> parts) : parts_(std::move(parts)) {
  for (const Part& part : parts_) first_rows_.push_back(size() + std::ssize(part.rows));
}

Cells Cells::split(std::string_view text, char delimiter, std::size_t enough, const Run& run) {
  const auto pieces = in_whole_lines(text);
  std::vector<Part> parts(enough < text.size() ? 0 : pieces.size());
  run.for_each(std::ssize(parts),
               [&](Index k) { parts[k] = Splitter(pieces[k], delimiter).split(enough); });
  // A part may start inside a quote only if the one before it has a quoted line break.
  if (parts.empty() || std::ranges::any_of(parts, &Part::has_quoted_break)) {
    parts.resize(1);
    parts[0] = Splitter(text, delimiter).split(enough);
  }
  return Cells(std::move(parts));
}

Cells Cells::of(const std::vector<std::vector<std::string>>& rows) {
  const auto text = std::make_shared<std::string>();
  std::vector<Part> parts(1);
  for (const auto& row : rows) {
    for (const std::string& cell : row) {
      if (text->append(cell).size() >= kQuoted) throw InputError("the table is too large");
      parts[0].ends.push_back(static_cast<std::uint32_t>(text->size()));
      *text += '\n';
    }
    parts[0].text = *text;
    parts[0].end_row(++parts[0].lines, parts[0].ends.size() - row.size());
  }
  Cells cells(std::move(parts));
  cells.owned_ = text;
  return cells;
}

void Cells::Cursor::seek(Index number) {
  if (number < 0 || number >= cells_.size()) throw std::out_of_range("there is no such row");
  const auto after = std::ranges::upper_bound(cells_.first_rows_, number);
  part_ = &cells_.parts_[after - cells_.first_rows_.begin() - 1];
  rows_ = {after[-1], after[0] - after[-1]};
}

}  // namespace resampcore::core
