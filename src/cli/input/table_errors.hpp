// Collects the errors in each column, so that one run reports them all.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/table_rows.hpp"

namespace proxcubic::cli {

// The cells of one kind in a column. Only the first is described.
struct Tally {
  std::int64_t rows = 0;
  std::string first;

  template <class Describe>
  void add(Describe describe) {
    if (rows++ == 0) first = describe();
  }
};

class TableErrors {
 public:
  explicit TableErrors(TableRows& rows)
      : rows_(rows), missing_(rows.width()), others_(rows.width()) {}

  // These are about the current row.
  void add_missing(std::size_t column) {
    missing_[column].add([&] { return rows_.explain(column); });
  }
  template <class Describe>
  void add(std::size_t column, Describe describe) {
    others_[column].add(describe);
  }
  // The cell's number. If it has none, this records an error and returns NaN.
  double number(std::size_t column);

  // To clear a column's missing values, or to add some that were found later.
  Tally& missing(std::size_t column) { return missing_[column]; }

  [[nodiscard]] bool any() const { return !list().empty(); }
  void add_general(std::string error) { general_ = std::move(error); }

  // After the last row. `missing_advice` is added to the message if any value is missing.
  void require_none(std::string_view missing_advice) const;

 private:
  [[nodiscard]] std::vector<std::string> list() const;

  TableRows& rows_;
  std::vector<Tally> missing_;
  std::vector<Tally> others_;
  std::string general_;
};

}  // namespace proxcubic::cli
