#include "cli/input/table_faults.hpp"

#include <algorithm>
#include <limits>

namespace proxcubic::cli {

double TableFaults::number(std::size_t column) {
  if (const auto value = rows_.try_number(column)) return *value;
  if (rows_.is_gap(column)) {
    add_gap(column);
  } else {
    add(column, [&] { return rows_.explain(column); });
  }
  return std::numeric_limits<double>::quiet_NaN();
}

std::vector<std::string> TableFaults::list() const {
  std::vector<std::string> faults;
  for (std::size_t c = 0; c < gaps_.size(); ++c) {
    for (const Tally* tally : {&gaps_[c], &others_[c]}) {
      if (tally->rows == 0) continue;
      faults.push_back(tally->first + (tally->rows > 1 ? join(" (", tally->rows, " rows)") : ""));
    }
  }
  if (std::string doubt = rows_.decimal_mark().doubt(); !doubt.empty()) {
    faults.push_back(std::move(doubt));
  }
  if (!general_.empty()) faults.push_back(general_);
  return faults;
}

void TableFaults::require_none(std::string_view for_gaps) const {
  const std::vector<std::string> faults = list();
  if (faults.empty()) return;

  const bool several = faults.size() > 1;
  std::string message = several ? join("the columns have ", faults.size(), " problems:") : "";
  for (const std::string& fault : faults) message += join(several ? "\n  " : "", fault);
  if (std::ranges::any_of(gaps_, [](const Tally& tally) { return tally.rows > 0; })) {
    message += join(several ? "\nFor" : "; for", " missing values, ", for_gaps);
  }
  refuse(message);
}

}  // namespace proxcubic::cli
