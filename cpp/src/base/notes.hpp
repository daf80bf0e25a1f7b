#pragma once

// What a result has to tell its user, and the pieces of such messages.

#include <locale>
#include <sstream>
#include <string>
#include <vector>

#include "base/numbers.hpp"

namespace resampcore::core {

// The pieces end to end, with six digits of each real number.
template <class... Pieces>
std::string text(const Pieces&... pieces) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << pieces);
  return out.str();
}

// With commas between the thousands.
std::string grouped(std::size_t count);
double with_digits(double x, int digits);
// The first six, and how many more there are.
template <class Items>
std::string listing(const Items& items, const char* separator = ", ") {
  const std::size_t shown = std::min<std::size_t>(items.size(), 6);
  std::string out;
  for (std::size_t i = 0; i < shown; ++i) out += text(i > 0 ? separator : "", items[i]);
  return shown < items.size() ? text(out, " and ", items.size() - shown, " more") : out;
}

struct Notes {
  std::vector<Note> all;

  template <class... Pieces>
  void add(const Pieces&... pieces) {
    all.push_back({text(pieces...), false});
  }
  template <class... Pieces>
  void warn(const Pieces&... pieces) {
    all.push_back({text(pieces...), true});
  }
};

}  // namespace resampcore::core
