// Counts the missing values that --missing allows, and leaves out the rows that it drops.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cli/input/table_rows.hpp"

namespace proxcubic::cli {

class MissingValues {
 public:
  // A row is left out if any of the `required` columns has no value.
  MissingValues(TableRows& rows, std::vector<std::size_t> required)
      : rows_(rows),
        required_(std::move(required)),
        dropped_(rows.width()),
        filled_(rows.width()) {}

  // Leaves out the current row if it lacks a required value, and returns true if so.
  bool leaves_out_row();

  void count_filled(std::size_t column) { ++filled_[column]; }

  // `consequence` says in the note what happened to the rows that were left out.
  void report(std::string_view consequence, Notes& notes) const;

 private:
  [[nodiscard]] std::string by_column(const std::vector<std::int64_t>& counts) const;

  TableRows& rows_;
  std::vector<std::size_t> required_;
  std::vector<std::int64_t> dropped_;
  std::vector<std::int64_t> filled_;
};

}  // namespace proxcubic::cli
