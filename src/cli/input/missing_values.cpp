#include "cli/input/missing_values.hpp"

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {

bool MissingValues::leaves_out_row() {
  bool incomplete = false;
  for (const std::size_t column : required_) {
    if (!rows_.is_missing_at(column)) continue;
    ++dropped_[column];
    incomplete = true;
  }
  if (incomplete) rows_.leave_out();
  return incomplete;
}

std::string MissingValues::by_column(const std::vector<std::int64_t>& counts) const {
  std::string list;
  for (std::size_t c = 0; c < counts.size(); ++c) {
    if (counts[c] == 0) continue;
    const std::string& name = rows_.name(c);
    list += join(list.empty() ? "" : ", ", counts[c], " in ",
                 name.empty() ? join("column ", c + 1) : in_quotes(name));
  }
  return list;
}

void MissingValues::report(std::string_view consequence, Notes& notes) const {
  if (const std::int64_t count = rows_.count_left_out(); count > 0) {
    notes.push_back(join(count, " of ", rows_.count(), count == 1 ? " rows is " : " rows are ",
                         consequence, " for missing values: ", by_column(dropped_)));
  }
  if (const std::string list = by_column(filled_); !list.empty()) {
    notes.push_back("missing values are imputed: " + list);
  }
}

}  // namespace proxcubic::cli
