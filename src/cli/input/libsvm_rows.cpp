#include "cli/input/libsvm_rows.hpp"

#include <algorithm>
#include <charconv>

#include "cli/input/numbers.hpp"
#include "cli/input/tokens.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr std::int64_t kLargestIndex = std::numeric_limits<std::int32_t>::max();

}  // namespace

RowParser::RowParser(Lines& lines, const Limits& limits, int index_base, LeadingPairs& pairs)
    : lines_(lines),
      pairs_(pairs),
      index_base_(index_base),
      largest_index_(std::min(limits.columns.value_or(kLargestIndex), kLargestIndex)) {}

// The label is empty if the row has none.
template <class OnLabel>
bool RowParser::parse(std::size_t size, SparseRows& rows, OnLabel on_label) {
  while (rows.starts.size() + rows.indices.size() < size) {
    const auto line = lines_.next();
    if (!line) return false;
    std::string_view rest = *line;
    const auto label = take_label(rest);
    if (!label) continue;
    const std::string_view key = label->substr(0, label->find(':'));
    const bool is_pair = key.size() < label->size() && parse_number(key);
    on_label(is_pair ? key : *label);
    const bool ascends = parse_features(rest.substr(0, rest.find('#')), rows);
    if (is_pair) {
      pairs_.add(*label, lines_.number(), rows, ascends, take_token(rest).starts_with("qid:"));
    }
  }
  return true;
}

SparseRows RowParser::parse_all() {
  SparseRows rows;
  parse(kAll, rows, [](std::string_view) {});
  return rows;
}

bool RowParser::parse_labelled(std::size_t size, Labels* labels, Dataset& data) {
  return parse(size, data.rows, [&](std::string_view label) {
    if (label.empty()) refuse("line ", lines_.number(), ": the row has no label");
    if (labels != nullptr) {
      data.targets.push_back(labels->add(label, lines_.number()));
    } else if (const auto target = parse_number(label)) {
      data.targets.push_back(*target);
    } else {
      fail(label, "is not a finite number, which this loss needs as its target");
    }
  });
}

void RowParser::fail(std::string_view token, std::string_view cause) const {
  refuse("line ", lines_.number(), ": ", in_quotes(token), " ", cause);
}

// Nothing if the line holds no row.
std::optional<std::string_view> RowParser::take_label(std::string_view& rest) const {
  const std::string_view token = take_token(rest);
  if (token.empty()) return std::nullopt;
  const std::size_t mark = token.find_first_of(":#,;");
  if (mark == std::string_view::npos) return token;
  const std::string_view start = token.substr(0, mark);
  if (token[mark] == ':' && start == "qid") return "";
  if (token[mark] == ':' && parse_number(start)) {
    if (token.find('#') != std::string_view::npos) rest = {};
    return token.substr(0, token.find('#'));
  }
  if (token[mark] != '#') fail(token, "is not a LIBSVM label, which has no colon or comma");
  if (!parse_number(start)) return token;  // such as C#
  rest = {};
  return start;
}

// Says whether the indices came in order.
bool RowParser::parse_features(std::string_view rest, SparseRows& rows) {
  std::int64_t previous = -1;
  bool ascending = true;
  for (auto token = take_token(rest); !token.empty(); token = take_token(rest)) {
    std::uint64_t index = 0;
    const char* end = token.data() + token.size();
    const auto [colon, error] = std::from_chars(token.data(), end, index);
    if (error == std::errc::invalid_argument || colon == end || *colon != ':') {
      if (token.starts_with("qid:")) continue;
      fail(token, "is not index:value, with an index that is a whole number and not negative");
    }
    if (error != std::errc() || std::cmp_greater(index, largest_index_)) {
      fail(token, join("has an index above the limit of ", largest_index_,
                       largest_index_ < kLargestIndex ? "; raise it with --max-columns" : ""));
    }
    if (std::cmp_less(index, index_base_)) fail(token, kUnexpectedZero);
    const auto value = parse_number({colon + 1, end});
    if (!value) fail(token, "has a value that is not a finite number");
    rows.add(static_cast<std::int32_t>(index), *value);
    ascending = ascending && rows.indices.back() > previous;
    previous = rows.indices.back();
  }
  if (!ascending) sort_row(rows);
  rows.end_row();
  return ascending;
}

void RowParser::sort_row(SparseRows& rows) {
  const auto start = static_cast<std::size_t>(rows.starts.back());
  entries_.clear();
  for (std::size_t k = start; k < rows.indices.size(); ++k) {
    entries_.emplace_back(rows.indices[k], rows.values[k]);
  }
  std::ranges::sort(entries_);
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    if (k > 0 && entries_[k].first == entries_[k - 1].first) {
      refuse("line ", lines_.number(), ": index ", entries_[k].first, " occurs twice");
    }
    std::tie(rows.indices[start + k], rows.values[start + k]) = entries_[k];
  }
}

}  // namespace proxcubic::cli
