#include "cli/input/labels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {

LabelKey label_key(const std::string& label) {
  // Beyond 2^53, different whole numbers can round to one double.
  constexpr double kLargestExact = 0x1p53;
  auto number = parse_number(label);
  if (!number) number = parse_number(label, ',');
  if (!number) {
    return {std::numeric_limits<double>::infinity(), fold_case(label),
            std::string(level_of(label))};
  }
  return {*number, "", std::abs(*number) < kLargestExact ? "" : label};
}

double Labels::add(std::string_view label, std::int64_t line) {
  auto found = seen_.find(label);
  if (found == seen_.end()) found = seen_.emplace(label, Seen{seen_.size(), line}).first;
  return static_cast<double>(found->second.number);
}

std::vector<std::string> Labels::finish(std::vector<double>& targets, Notes& notes) const {
  std::vector<const decltype(seen_)::value_type*> by_appearance(seen_.size());
  for (const auto& entry : seen_) by_appearance[entry.second.number] = &entry;
  const bool has_words = std::ranges::any_of(
      seen_, [](const auto& entry) { return kind_of(entry.first) == CellKind::word; });

  std::map<LabelKey, std::vector<std::size_t>> classes;
  for (const auto* entry : by_appearance) {
    const auto& [label, seen] = *entry;
    if (kind_of(label) == CellKind::missing) {
      const std::string where = join("line ", seen.line, ": the label ", in_quotes(label));
      if (!has_words) refuse(where, " marks a missing value; fill it in or remove the row");
      notes.push_back(where + " may mark a missing value; it is taken as a class");
    }
    classes[label_key(label)].push_back(seen.number);
  }

  std::vector<std::string> labels;
  std::vector<double> position(seen_.size());
  for (const auto& [key, spellings] : classes) {
    for (const std::size_t number : spellings)
      position[number] = static_cast<double>(labels.size());
    labels.push_back(by_appearance[spellings.front()]->first);
  }
  for (double& target : targets) target = position[static_cast<std::size_t>(target)];
  return labels;
}

std::vector<std::string> Labels::take_new() {
  std::vector<std::string> spellings(seen_.size() - taken_);
  if (spellings.empty()) return spellings;
  std::vector<double> no_targets;
  Notes unused;
  finish(no_targets, unused);
  for (const auto& [label, seen] : seen_) {
    if (seen.number >= taken_) spellings[seen.number - taken_] = label;
  }
  taken_ = seen_.size();
  return spellings;
}

}  // namespace proxcubic::cli
