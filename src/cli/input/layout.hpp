// Works out from a table's first lines how it is separated, and where its header and data start.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/input/lines.hpp"

namespace proxcubic::cli {

struct Layout {
  char separator = ',';
  std::vector<std::string> names;  // one for each column; all empty if there is no header
  bool has_header = false;
  std::int64_t first_data_line = 0;
  std::size_t usual_cells = 0;  // more than the columns if rows end in separators
};

// `expected_names` are names that a header would hold.
Layout detect_layout(std::span<const Lines::Line> sample, const ReadOptions& options,
                     std::span<const std::string> expected_names, Notes& notes);

}  // namespace proxcubic::cli
