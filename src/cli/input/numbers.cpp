#include "cli/input/numbers.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr std::size_t kGroupDigits = 3;

std::size_t leading_digits(std::string_view text) {
  return std::min(text.find_first_not_of("0123456789"), text.size());
}

bool equals_in_any_case(std::string_view text, std::string_view lower_case) {
  return std::ranges::equal(text, lower_case, [](char c, char lower) {
    return (c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) == lower;
  });
}

// 10-19, <5 and 65+ name categories.
bool is_range(std::string_view cell) {
  const std::size_t dash = cell.find('-', 1);
  return cell.find_first_of("<>") != std::string_view::npos || cell.ends_with('+') ||
         (dash != std::string_view::npos && parse_number(trim(cell.substr(0, dash))) &&
          parse_number(trim(cell.substr(dash + 1))));
}

// The text without `separator`, if that splits its leading digits into thousands.
std::optional<std::string> ungroup(std::string_view text, std::string_view separator) {
  const std::size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  const std::size_t lead = leading_digits(text.substr(sign));
  if (lead == 0 || lead > kGroupDigits || text[sign] == '0') return std::nullopt;
  std::string digits(text.substr(0, sign + lead));
  text.remove_prefix(digits.size());
  if (!text.starts_with(separator)) return std::nullopt;
  while (text.starts_with(separator)) {
    text.remove_prefix(separator.size());
    if (leading_digits(text) != kGroupDigits) return std::nullopt;
    digits += text.substr(0, kGroupDigits);
    text.remove_prefix(kGroupDigits);
  }
  return digits += text;
}

}  // namespace

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  if (text.size() == 1 && text[0] >= '0' && text[0] <= '9') return text[0] - '0';  // an indicator
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars_advanced(
      text.data(), end, number,
      fast_float::parse_options(fast_float::chars_format::general, decimal_mark));
  if (error == std::errc::invalid_argument || stop != end || !std::isfinite(number)) {
    return std::nullopt;
  }
  return number;
}

std::optional<double> parse_grouped(std::string_view cell, char decimal_mark) {
  for (const char* separator : {decimal_mark == '.' ? "," : ".", " ", "'", "\u00a0", "\u202f"}) {
    if (const auto digits = ungroup(cell, separator)) return parse_number(*digits, decimal_mark);
  }
  return std::nullopt;
}

std::string spell_number(double number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

std::string_view level_of(std::string_view cell) {
  for (const std::string_view truth : {"false", "true"}) {
    if (equals_in_any_case(cell, truth)) return truth;
  }
  return cell;
}

bool has_thousands(std::string_view text) {
  return parse_grouped(text, '.') || parse_grouped(text, ',');
}

bool is_missing(std::string_view cell) {
  constexpr std::array kMarks{"",     "?",    "na",  "n/a",  "#n/a",     "<na>",     "nan",
                              "-nan", "null", "inf", "-inf", "infinity", "-infinity"};
  if (!cell.empty() && cell.front() >= '0' && cell.front() <= '9') return false;  // most cells
  return (cell.starts_with('#') && (cell.ends_with('!') || cell.ends_with('?'))) ||
         std::ranges::any_of(kMarks, [&](auto mark) { return equals_in_any_case(cell, mark); });
}

CellKind kind_of(std::string_view cell) {
  if (parse_number(cell) || parse_number(cell, ',')) return CellKind::number;
  if (is_missing(cell)) return CellKind::missing;
  bool has_digit = false;
  for (std::string_view rest = cell; !rest.empty();) {
    const CodePoint next = first_code_point(rest);
    if (next.length == 0 || is_letter(next.value)) return CellKind::word;
    has_digit = has_digit || is_digit(next.value);
    rest.remove_prefix(next.length);
  }
  return has_digit && !is_range(cell) ? CellKind::formatted : CellKind::word;
}

}  // namespace proxcubic::cli
