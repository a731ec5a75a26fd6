#include "cli/input/libsvm.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "cli/input/labels.hpp"
#include "cli/input/leading_pairs.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/tokens.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr std::int64_t kLargestIndex = std::numeric_limits<std::int32_t>::max();
constexpr auto kNone = std::string_view::npos;

// Rows with their indices as written, sorted.
class RowParser {
 public:
  RowParser(Lines& lines, const Limits& limits, int index_base, LeadingPairs& pairs)
      : lines_(lines),
        pairs_(pairs),
        index_base_(index_base),
        largest_index_(std::min(limits.columns.value_or(kLargestIndex), kLargestIndex)) {}

  // Calls on_label for each row; the label is empty if the row has none. A leading a:b goes to
  // `pairs` and not among the features, and its label is a.
  template <class OnLabel>
  SparseRows parse(OnLabel on_label) {
    while (auto line = lines_.next()) {
      std::string_view rest = *line;
      const auto label = take_label(rest);
      if (!label) continue;
      const std::string_view key = label->substr(0, label->find(':'));
      const bool is_pair = key.size() < label->size() && parse_number(key);
      on_label(is_pair ? key : *label);
      const bool ascends = parse_features(rest.substr(0, rest.find('#')));
      if (is_pair) {
        pairs_.add(*label, lines_.number(), rows_, ascends, take_token(rest).starts_with("qid:"));
      }
    }
    return std::move(rows_);
  }

  [[noreturn]] void fail(std::string_view token, std::string_view cause) const {
    refuse("line ", lines_.number(), ": ", in_quotes(token), " ", cause);
  }

 private:
  // Nothing if the line holds no row.
  std::optional<std::string_view> take_label(std::string_view& rest) const {
    const std::string_view token = take_token(rest);
    if (token.empty()) return std::nullopt;
    const std::size_t mark = token.find_first_of(":#,;");
    if (mark == kNone) return token;
    const std::string_view start = token.substr(0, mark);
    if (token[mark] == ':' && start == "qid") return "";
    if (token[mark] == ':' && parse_number(start)) {
      if (token.find('#') != kNone) rest = {};
      return token.substr(0, token.find('#'));
    }
    if (token[mark] != '#') fail(token, "is not a LIBSVM label, which has no colon or comma");
    if (!parse_number(start)) return token;  // such as C#
    rest = {};
    return start;
  }

  // Says whether the indices came in order.
  bool parse_features(std::string_view rest) {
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
      rows_.add(static_cast<std::int32_t>(index), *value);
      ascending = ascending && rows_.indices.back() > previous;
      previous = rows_.indices.back();
    }
    if (!ascending) sort_row();
    rows_.end_row();
    return ascending;
  }

  void sort_row() {
    const auto start = static_cast<std::size_t>(rows_.starts.back());
    entries_.clear();
    for (std::size_t k = start; k < rows_.indices.size(); ++k) {
      entries_.emplace_back(rows_.indices[k], rows_.values[k]);
    }
    std::ranges::sort(entries_);
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      if (k > 0 && entries_[k].first == entries_[k - 1].first) {
        refuse("line ", lines_.number(), ": index ", entries_[k].first, " occurs twice");
      }
      std::tie(rows_.indices[start + k], rows_.values[start + k]) = entries_[k];
    }
  }

  Lines& lines_;
  LeadingPairs& pairs_;
  int index_base_;
  std::int64_t largest_index_;
  SparseRows rows_;
  std::vector<std::pair<std::int32_t, double>> entries_;
};

// A table with a slot for every index is quickest, but must not be much larger than the data.
bool suits_a_table(std::int32_t largest_index, const SparseRows& rows) {
  return static_cast<std::size_t>(largest_index) / 2 < rows.indices.size();
}

std::vector<std::int32_t> indices_in_use(const SparseRows& rows) {
  if (rows.indices.empty()) return {};
  const std::int32_t largest = std::ranges::max(rows.indices);
  std::vector<std::int32_t> used;
  if (suits_a_table(largest, rows)) {
    std::vector<char> seen(static_cast<std::size_t>(largest) + 1);
    for (const std::int32_t index : rows.indices) seen[index] = 1;
    for (std::size_t index = 0; index < seen.size(); ++index) {
      if (seen[index] != 0) used.push_back(static_cast<std::int32_t>(index));
    }
  } else {
    used = rows.indices;
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
  }
  return used;
}

// Replaces each index by its position in `known`, and counts the entries dropped for having none.
std::int64_t renumber(SparseRows& rows, const std::vector<std::int32_t>& known) {
  std::vector<std::int32_t> table;
  if (!known.empty() && suits_a_table(known.back(), rows)) {
    table.assign(static_cast<std::size_t>(known.back()) + 1, -1);
    for (std::size_t j = 0; j < known.size(); ++j) table[known[j]] = static_cast<std::int32_t>(j);
  }
  const auto position_of = [&](std::int32_t index) {
    if (index < std::ssize(table)) return table[index];
    const auto found = std::ranges::lower_bound(known, index);
    return found != known.end() && *found == index
               ? static_cast<std::int32_t>(found - known.begin())
               : -1;
  };
  std::int64_t kept = 0;
  std::int64_t k = 0;
  for (std::int64_t& end : std::span(rows.starts).subspan(1)) {
    for (; k < end; ++k) {
      const std::int32_t position = position_of(rows.indices[k]);
      if (position < 0) continue;
      rows.indices[kept] = position;
      rows.values[kept++] = rows.values[k];
    }
    end = kept;
  }
  rows.indices.resize(kept);
  rows.values.resize(kept);
  return k - kept;
}

}  // namespace

bool looks_like_libsvm(std::span<const Lines::Line> sample) {
  int lead = 0;
  for (const Lines::Line& line : sample) {
    std::string_view rest = line.text;
    const std::string_view label = take_token(rest);
    if (label.empty()) continue;
    const std::string_view second = take_token(rest);
    if (label.find_first_of(",;|") != kNone) {
      --lead;
    } else if (!second.empty()) {
      const auto colons = std::ranges::count(second, ':');
      const bool in_pairs = colons == 1 && second.find_first_of(",;|") == kNone;
      const std::string_view third = take_token(rest);
      lead += in_pairs && (third.empty() || third.find(':') != kNone) ? 1 : -1;
    }
  }
  return lead >= 0;
}

Dataset learn_libsvm(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes) {
  Dataset data;
  Labels labels;
  LeadingPairs pairs;
  RowParser parser(lines, options.limits, 0, pairs);
  data.rows = parser.parse([&](std::string_view label) {
    if (label.empty()) refuse("line ", lines.number(), ": the row has no label");
    if (options.targets_are_labels) {
      data.targets.push_back(labels.add(label, lines.number()));
    } else if (const auto target = parse_number(label)) {
      data.targets.push_back(*target);
    } else {
      parser.fail(label, "is not a finite number, which this loss needs as its target");
    }
  });
  schema.indices = indices_in_use(data.rows);
  const bool uses_zero = !schema.indices.empty() && schema.indices.front() == 0;
  schema.index_base = options.zero_based || uses_zero ? 0 : 1;
  data.weights = pairs.as_weights(schema, data.rows.count(), notes);
  if (!data.weights.empty() && !options.weights.empty()) {
    refuse("the rows have weights of their own, as label:weight; leave out --weights");
  }
  if (options.targets_are_labels) schema.labels = labels.finish(data.targets, notes);
  renumber(data.rows, schema.indices);
  return data;
}

Dataset apply_libsvm(Lines& lines, const ReadOptions& options, const Schema& schema, Notes& notes) {
  Dataset data;
  LeadingPairs pairs;
  data.rows =
      RowParser(lines, options.limits, schema.index_base, pairs).parse([](std::string_view) {});
  pairs.restore_if_features(schema, data.rows, notes);
  if (const std::int64_t dropped = renumber(data.rows, schema.indices); dropped > 0) {
    notes.push_back(join("entries whose index the model never saw have no effect: ", dropped));
  }
  return data;
}

}  // namespace proxcubic::cli
