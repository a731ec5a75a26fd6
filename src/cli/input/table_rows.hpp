// Iterates over the data rows of a table, and builds error messages about their cells.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cli/input/dataset.hpp"
#include "cli/input/decimal_mark.hpp"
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

  [[nodiscard]] std::size_t width() const { return layout_.names.size(); }
  [[nodiscard]] const std::string& name(std::size_t column) const { return layout_.names[column]; }
  [[nodiscard]] std::int64_t count() const { return count_; }  // of the rows so far

  [[nodiscard]] std::int64_t line() const { return record_.first_line(); }
  [[nodiscard]] std::string_view cell(std::size_t column) const { return record_.cells()[column]; }

  std::optional<double> try_number(std::size_t column) {
    return decimal_mark_.parse(cell(column), {line(), count_ - 1 - std::ssize(left_out_), column});
  }
  [[nodiscard]] bool is_missing_at(std::size_t column) const { return is_missing(cell(column)); }
  [[nodiscard]] const DecimalMark& decimal_mark() const { return decimal_mark_; }

  // The current row, none of whose numbers has been read, gets no place in the dataset.
  void leave_out() { left_out_.push_back(count_ - 1); }
  [[nodiscard]] const std::vector<std::int64_t>& left_out() const { return left_out_; }
  [[nodiscard]] std::int64_t count_left_out() const {
    return ended_left_out_ + std::ssize(left_out_);
  }

  // For a table that is read in chunks: lists the rows that this one left out, and refuses numbers
  // that would have to be corrected.
  void end_chunk(Dataset& data);

  // Completes the data with what only the whole table shows. `places` says where in the table each
  // of the schema's columns stands.
  void finish(const Schema& schema, std::span<const std::optional<std::size_t>> places,
              Dataset& data) const;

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
  DecimalMark decimal_mark_;
  std::int64_t count_ = 0;
  std::vector<std::int64_t> left_out_;
  std::int64_t ended_left_out_ = 0;
  std::int64_t first_empty_line_ = 0;
  bool noted_empty_rows_ = false;
  bool noted_long_cells_ = false;
};

}  // namespace proxcubic::cli
