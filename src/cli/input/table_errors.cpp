#include "cli/input/table_errors.hpp"

#include <algorithm>
#include <limits>

namespace proxcubic::cli {

double TableErrors::number(std::size_t column) {
  if (const auto value = rows_.try_number(column)) return *value;
  if (rows_.is_missing_at(column)) {
    add_missing(column);
  } else {
    add(column, [&] { return rows_.explain(column); });
  }
  return std::numeric_limits<double>::quiet_NaN();
}

std::vector<std::string> TableErrors::list() const {
  std::vector<std::string> errors;
  for (std::size_t c = 0; c < missing_.size(); ++c) {
    for (const Tally* tally : {&missing_[c], &others_[c]}) {
      if (tally->rows == 0) continue;
      errors.push_back(tally->first + (tally->rows > 1 ? join(" (", tally->rows, " rows)") : ""));
    }
  }
  if (std::string ambiguity = rows_.decimal_mark().ambiguity(); !ambiguity.empty()) {
    errors.push_back(std::move(ambiguity));
  }
  if (!general_.empty()) errors.push_back(general_);
  return errors;
}

void TableErrors::require_none(std::string_view missing_advice) const {
  const std::vector<std::string> errors = list();
  if (errors.empty()) return;

  const bool several = errors.size() > 1;
  std::string message = several ? join("the columns have ", errors.size(), " problems:") : "";
  for (const std::string& error : errors) message += join(several ? "\n  " : "", error);
  if (std::ranges::any_of(missing_, [](const Tally& tally) { return tally.rows > 0; })) {
    message += join(several ? "\nFor" : "; for", " missing values, ", missing_advice);
  }
  refuse(message);
}

}  // namespace proxcubic::cli
