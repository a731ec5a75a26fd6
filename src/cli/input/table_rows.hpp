// Steps through the data rows of a table, and words complaints about their cells.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cli/input/layout.hpp"
#include "cli/input/lines.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/record.hpp"

namespace proxcubic::cli {

class TableRows {
 public:
  TableRows(Lines& lines, const Layout& layout, const ReadOptions& options, Notes& notes);

  // Moves to the next row that is not empty. It has a cell for every column.
  bool next();

  [[nodiscard]] std::int64_t line() const { return record_.first_line(); }
  [[nodiscard]] std::string_view cell(std::size_t column) const { return record_.cells()[column]; }

  std::optional<double> try_number(std::size_t column) {
    return numbers_.parse(cell(column), line(), column);
  }
  double number(std::size_t column);

  // "line 3, column 2 'age': "
  [[nodiscard]] std::string place(std::size_t column) const;

  // Says why a cell is not a number.
  [[nodiscard]] std::string explain(std::size_t column) const;

 private:
  void require_width() const;

  Lines& lines_;
  const Layout& layout_;
  Notes& notes_;
  Record record_;
  TableNumbers numbers_;
  std::int64_t first_empty_line_ = 0;
  bool told_of_empty_rows_ = false;
  bool told_of_long_cells_ = false;
};

}  // namespace proxcubic::cli
