// Numbers as people write them, and what else a cell may hold.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace proxcubic::cli {

// The finite number that the whole text spells, if it does.
std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

// The shortest text that reads back as `number`.
std::string spell_number(double number);

// The cell as a category: itself, but for true and false, whose letter case spreadsheets change.
std::string_view level_of(std::string_view cell);

// Is it a number with its thousands separated, under either decimal mark?
bool has_thousands(std::string_view text);

enum class CellKind {
  missing,  // empty, NA, NaN, #DIV/0! and the like
  number,
  figure,  // digits and no letters, yet no number: $5, 12%, 1,234.5, a date
  word,
};
CellKind kind_of(std::string_view cell);

// Reads a table's numbers with either decimal mark, and refuses a table that leaves it in doubt.
class TableNumbers {
 public:
  TableNumbers(char separator, std::optional<char> decimal_mark)
      : separator_(separator), decimal_mark_(decimal_mark) {}

  std::optional<double> parse(std::string_view cell, std::int64_t line, std::size_t column);

  // To be called after the last cell.
  void require_one_reading() const;

 private:
  struct Use {
    std::string first;     // where the mark was first seen
    bool decimal = false;  // somewhere it cannot be a thousands separator
  };

  char separator_;
  std::optional<char> decimal_mark_;
  Use point_;
  Use comma_;
};

}  // namespace proxcubic::cli
