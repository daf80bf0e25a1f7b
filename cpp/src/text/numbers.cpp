#include "text/numbers.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <limits>
#include <sstream>

namespace resampcore::core {
namespace {

constexpr double kNoNumber = std::numeric_limits<double>::quiet_NaN();
constexpr Reading kWord{Spelling::word, kNoNumber};
constexpr std::string_view kMinusSign = "\xE2\x88\x92";
constexpr int kExactDigits = 15, kMostDigits = 19;  // in a double, and in 64 bits
constexpr auto kPowersOfTen = [] {
  std::array<std::uint64_t, kMostDigits + 1> powers{1};
  for (int k = 1; k <= kMostDigits; ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

// Correctly rounded: a quotient of 62 bits or more, whose last bit says if there is a remainder.
double quotient(std::uint64_t mantissa, std::uint64_t power) {
  __extension__ using Wide = unsigned __int128;
  if ((mantissa | power) >> 53 == 0 || mantissa == 0) {
    return static_cast<double>(static_cast<std::int64_t>(mantissa)) / static_cast<double>(power);
  }
  const int shift = 62 + std::countl_zero(mantissa) - std::countl_zero(power);
  const Wide scaled = Wide{mantissa} << std::max(shift, 0);
  const auto whole = static_cast<std::uint64_t>(scaled / power);
  const auto unit = std::bit_cast<double>(std::uint64_t(1023 - std::max(shift, 0)) << 52);
  return static_cast<double>(whole | (Wide{whole} * power != scaled)) * unit;
}

// NaN if it is out of range.
double parsed(std::string_view digits) {
  double value = kNoNumber;
#ifdef __cpp_lib_to_chars
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
#else
  std::istringstream stream{std::string(digits)};
  stream.imbue(std::locale::classic());
  if (!(stream >> value)) value = kNoNumber;
#endif
  return value;
}

// Appends the digits at `at` to the mantissa, which may overflow, and counts them.
[[gnu::always_inline]] inline std::ptrdiff_t take_digits(const char*& at, const char* end,
                                                         std::uint64_t& mantissa) {
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  const char* const start = at;
  for (; std::endian::native == std::endian::little && end - at >= 8; at += 8) {
    std::uint64_t eight;
    std::memcpy(&eight, at, sizeof eight);
    if (((eight + 0x46 * kOnes) | (eight - '0' * kOnes)) & 0x80 * kOnes) break;
    // Neighbours join to pairs, those to fours, and those to the eight.
    eight -= '0' * kOnes;
    eight = (10 * eight + (eight >> 8)) & 0x00FF00FF00FF00FF;
    eight = (100 * eight + (eight >> 16)) & 0x0000FFFF0000FFFF;
    mantissa = 100'000'000 * mantissa + ((10'000 * eight + (eight >> 32)) & 0xFFFFFFFF);
  }
  for (; at < end && *at >= '0' && *at <= '9'; ++at) mantissa = 10 * mantissa + (*at - '0');
  return at - start;
}

Reading read_unsigned(std::string_view number) {
  const char *at = number.data(), *const end = at + number.size();
  std::uint64_t mantissa = 0;
  const auto takes = [&](char one, char other) {
    return at < end && (*at == one || *at == other) ? *at++ : '\0';
  };
  const auto before = take_digits(at, end, mantissa);
  const char mark = takes('.', ',');
  const auto after = take_digits(at, end, mantissa);
  // Fortran's exponent, as in 0.35D+01, needs a point before it, because 1D2 is likelier a label.
  const bool fortran = mark == '.' && takes('d', 'D');
  const bool exponent = fortran || takes('e', 'E');
  if (exponent) takes('+', '-');
  if (before + after == 0 || (exponent && take_digits(at, end, mantissa) == 0) || at < end)
    return kWord;

  double value;
  if (before + after <= kMostDigits && !exponent) {
    value = quotient(mantissa, kPowersOfTen[after]);
  } else if (mark == ',' || fortran) {
    std::string respelt(number);
    respelt[before] = '.';
    if (fortran) respelt[before + 1 + after] = 'e';
    value = parsed(respelt);
  } else {
    value = parsed(number);
  }
  if (value != value) return kWord;
  if (!mark && exponent) return {Spelling::unmarked, value};
  if (!mark) {
    const bool is_label = before > kExactDigits || (before > 1 && number[0] == '0');
    return {is_label ? Spelling::label : Spelling::whole, value};
  }
  if (!exponent && after == 3 && before >= 1 && before <= 3 && number[0] != '0') {
    return {mark == '.' ? Spelling::point_or_thousands : Spelling::comma_or_thousands, value};
  }
  return {mark == '.' ? Spelling::point : Spelling::comma, value};
}

[[gnu::flatten]] Reading read_number(std::string_view cell) {
  if (cell.empty()) return kWord;
  const bool typeset = cell[0] == kMinusSign[0] && cell.starts_with(kMinusSign);
  const bool negative = typeset || cell[0] == '-';
  cell.remove_prefix(typeset ? kMinusSign.size() : negative || cell[0] == '+');
  const auto [spelling, value] = read_unsigned(cell);
  return {spelling, negative && spelling != Spelling::word ? -value : value};
}

}  // namespace

NumberReader::NumberReader(std::vector<std::string> codes)
    : codes_(std::move(codes)), has_numeric_code_(std::ranges::any_of(codes_, [](const auto& code) {
        return read_number(code).spelling != Spelling::word;
      })) {}

Reading NumberReader::operator()(std::string_view cell) const {
  const Reading reading = read_number(cell);
  if (reading.spelling != Spelling::word && !has_numeric_code_) return reading;
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; };
  for (const std::string& code : codes_) {
    if (std::ranges::equal(cell, code, {}, lower)) return {Spelling::missing, kNoNumber};
  }
  return reading;
}

}  // namespace resampcore::core
