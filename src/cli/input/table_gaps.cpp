#include "cli/input/table_gaps.hpp"

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {

bool TableGaps::leaves_out_row() {
  bool incomplete = false;
  for (const std::size_t column : vital_) {
    if (!rows_.is_gap(column)) continue;
    ++fatal_[column];
    incomplete = true;
  }
  if (incomplete) rows_.leave_out();
  return incomplete;
}

std::string TableGaps::by_column(const std::vector<std::int64_t>& counts) const {
  std::string list;
  for (std::size_t c = 0; c < counts.size(); ++c) {
    if (counts[c] == 0) continue;
    const std::string& name = rows_.name(c);
    list += join(list.empty() ? "" : ", ", counts[c], " in ",
                 name.empty() ? join("column ", c + 1) : in_quotes(name));
  }
  return list;
}

void TableGaps::report(std::string_view fate, Notes& notes) const {
  if (const std::int64_t count = rows_.count_left_out(); count > 0) {
    notes.push_back(join(count, " of ", rows_.count(), count == 1 ? " rows is " : " rows are ",
                         fate, " for missing values: ", by_column(fatal_)));
  }
  if (const std::string list = by_column(filled_); !list.empty()) {
    notes.push_back("missing values are imputed: " + list);
  }
}

}  // namespace proxcubic::cli
