// Gathers what is wrong in each column, so that one run tells all of it.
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

class TableFaults {
 public:
  explicit TableFaults(TableRows& rows) : rows_(rows), gaps_(rows.width()), others_(rows.width()) {}

  // These are about the current row.
  void add_gap(std::size_t column) {
    gaps_[column].add([&] { return rows_.explain(column); });
  }
  template <class Describe>
  void add(std::size_t column, Describe describe) {
    others_[column].add(describe);
  }
  // The cell's number. If it has none, that is a fault, and NaN stands in.
  double number(std::size_t column);

  // To excuse a column's gaps, or to add some that were found later.
  Tally& gaps(std::size_t column) { return gaps_[column]; }

  [[nodiscard]] bool any() const { return !list().empty(); }
  void add_general(std::string fault) { general_ = std::move(fault); }

  // After the last row. `for_gaps` says what to do about gaps, if there are any.
  void require_none(std::string_view for_gaps) const;

 private:
  [[nodiscard]] std::vector<std::string> list() const;

  TableRows& rows_;
  std::vector<Tally> gaps_;
  std::vector<Tally> others_;
  std::string general_;
};

}  // namespace proxcubic::cli
