// Counts the missing values that --missing excuses, and leaves out the rows that it gives up.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cli/input/table_rows.hpp"

namespace proxcubic::cli {

class TableGaps {
 public:
  // A row is of no use with a gap in any of the `vital` columns.
  TableGaps(TableRows& rows, std::vector<std::size_t> vital)
      : rows_(rows), vital_(std::move(vital)), fatal_(rows.width()), filled_(rows.width()) {}

  // Leaves out the current row if it is of no use, and says so.
  bool leaves_out_row();

  void count_filled(std::size_t column) { ++filled_[column]; }

  // `fate` is what became of the rows that were left out.
  void report(std::string_view fate, Notes& notes) const;

 private:
  [[nodiscard]] std::string by_column(const std::vector<std::int64_t>& counts) const;

  TableRows& rows_;
  std::vector<std::size_t> vital_;
  std::vector<std::int64_t> fatal_;
  std::vector<std::int64_t> filled_;
};

}  // namespace proxcubic::cli
