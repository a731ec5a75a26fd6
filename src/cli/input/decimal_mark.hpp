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

  // These are for after the last cell. The doubt is empty if the table has one reading.
  [[nodiscard]] std::string doubt() const;
  [[nodiscard]] std::span<const Correction> corrections() const;
  void report(Notes& notes) const;

  // For rows that are gone by then. It keeps only the first of the cells in doubt.
  void require_no_corrections();

 private:
  struct Use {
    char mark;
    std::string proof = {};                  // the first cell that needs it as the decimal mark
    std::string first_doubt = {};            // the first in which it could also separate thousands
    std::vector<Correction> if_thousands{};  // all such cells before any proof
  };

  std::optional<double> weigh(std::string_view cell, const CellPlace& place);
  [[nodiscard]] const Use* proved() const;

  char separator_;
  std::optional<char> given_;
  Use point_{'.'};
  Use comma_{','};
  std::string first_grouped_;
};

}  // namespace proxcubic::cli
