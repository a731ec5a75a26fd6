// Users' text in a CSV file.
#pragma once

#include <string>

#include "cli/input/numbers.hpp"

namespace proxcubic::cli {

// Quoted if need be. Text that a spreadsheet would run as a formula gets a leading apostrophe.
inline std::string csv_cell(std::string text) {
  if (text.size() > 1 && text.find_first_of("=+-@\t\r") == 0 && !parse_number(text)) {
    text.insert(0, 1, '\'');
  }
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos && !text.starts_with(' ')) return text;
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell += '"';
}

}  // namespace proxcubic::cli
