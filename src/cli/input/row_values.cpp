#include "cli/input/row_values.hpp"

#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {

RowValues::RowValues(std::string_view flag, const std::string& path, const ReadOptions& options,
                     Notes& notes)
    : name_(join(flag, ' ', path)), are_weights_(flag == "--weights") {
  about_file(name_, [&] { lines_.emplace(open_file(path), options, notes); });
}

std::optional<double> RowValues::next_value() {
  while (const auto line = lines_->next()) {
    const std::string_view text = trim(line->substr(0, line->find('#')));
    if (text.empty()) continue;
    const auto value = parse_number(text);
    if (!value || (are_weights_ && *value < 0)) {
      refuse("line ", lines_->number(), ": ", in_quotes(text),
             value ? " is negative" : " is not a finite number");
    }
    ++count_;
    return value;
  }
  return std::nullopt;
}

std::vector<double> RowValues::next(std::int64_t rows, bool are_last) {
  return about_file(name_, [&] {
    const std::int64_t wanted = count_ + rows;
    std::vector<double> values;
    while (count_ < wanted || are_last) {
      const auto value = next_value();
      if (!value) break;
      if (count_ <= wanted) values.push_back(*value);
    }
    if (count_ != wanted)
      refuse("it has ", count_, " numbers for ", are_last ? "" : "at least ", wanted, " rows");
    return values;
  });
}

}  // namespace proxcubic::cli
