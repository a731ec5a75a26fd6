// One row of a table, split into trimmed cells (RFC 4180, with any separator).
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/options.hpp"

namespace proxcubic::cli {

class Record {
 public:
  // A space as the separator stands for any run of spaces.
  Record(char separator, const ReadOptions& options);

  // Takes the next line. False if a quoted cell runs on, so that the record needs another.
  bool feed(std::string_view line, std::int64_t number);

  // Of a whole record, until the next line is fed.
  [[nodiscard]] std::span<const std::string_view> cells() const { return cells_; }

  [[nodiscard]] std::int64_t first_line() const { return first_line_; }
  [[nodiscard]] bool runs_on() const { return in_quotes_; }

 private:
  bool take_quoted(std::string_view& rest);
  bool take_single_quoted(std::string_view& rest);
  void end_cell();

  char separator_;
  bool single_quotes_;
  std::int64_t most_cells_;
  std::int64_t most_bytes_;
  std::int64_t first_line_ = 0;
  bool in_quotes_ = false;
  std::string text_;  // the cells end to end, without their quotes
  std::vector<std::size_t> ends_;
  std::vector<std::string_view> cells_;
};

// The number of cells up to the last that is not empty.
template <class Cells>
std::size_t filled_width(const Cells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

}  // namespace proxcubic::cli
