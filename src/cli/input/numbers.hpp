// Numbers as people write them, and what else a cell may hold.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace proxcubic::cli {

// The finite number that the whole text spells, if it does.
std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

// Likewise, for a text with its thousands separated by the other mark, spaces or apostrophes.
std::optional<double> parse_grouped(std::string_view cell, char decimal_mark);

// The shortest text that reads back as `number`.
std::string spell_number(double number);

// The cell as a category: itself, but for true and false, whose letter case spreadsheets change.
std::string_view level_of(std::string_view cell);

// Is it a number with its thousands separated, under either decimal mark?
bool has_thousands(std::string_view text);

// Empty, NA, NaN, #DIV/0! and the like.
bool is_missing(std::string_view cell);

enum class CellKind {
  missing,
  number,
  formatted,  // digits and no letters, yet no number: $5, 12%, 1,234.5, a date
  word,
};
CellKind kind_of(std::string_view cell);

}  // namespace proxcubic::cli
