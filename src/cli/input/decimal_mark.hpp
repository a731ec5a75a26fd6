// Reads a table's numbers under the one decimal mark that suits them all.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {

struct CellPlace {
  std::int64_t line;
  std::int64_t row;  // of the dataset
  std::size_t column;
};

// 1,234 has two readings until a cell such as 0.5 or 1,234,567 settles the mark. Until then it is
// read as having decimals, and may have to be corrected.
class DecimalMark {
 public:
  struct Correction {
    CellPlace place;
    double value;
  };

  DecimalMark(char separator, std::optional<char> given) : separator_(separator), given_(given) {}

  std::optional<double> parse(std::string_view cell, const CellPlace& place);

  // These are for after the last cell. The ambiguity is empty if the table has one reading.
  [[nodiscard]] std::string ambiguity() const;
  [[nodiscard]] std::span<const Correction> corrections() const;
  void report(Notes& notes) const;

  // For chunks, whose rows cannot be corrected later. Keeps only the first ambiguous cell.
  void require_no_corrections();

 private:
  struct Use {
    char mark;
    std::string evidence = {};               // the first cell that needs it as the mark
    std::string first_ambiguous = {};        // the first in which it could also separate thousands
    std::vector<Correction> if_thousands{};  // all such cells before any evidence
  };

  std::optional<double> parse_and_record(std::string_view cell, const CellPlace& place);
  [[nodiscard]] const Use* established() const;

  char separator_;
  std::optional<char> given_;
  Use point_{'.'};
  Use comma_{','};
  std::string first_grouped_;
};

}  // namespace proxcubic::cli
