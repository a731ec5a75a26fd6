#include "cli/input/layout.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "cli/input/numbers.hpp"
#include "cli/input/record.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr char kOneColumn = '\n';  // a separator that no line holds

struct Row {
  std::int64_t first_line;
  std::int64_t last_line;
  std::vector<std::string> cells;
};
using Rows = std::span<const Row>;
using Sample = std::span<const Lines::Line>;
using Names = std::set<std::string>;

std::size_t cell_count(const Row& row) { return row.cells.size(); }
std::size_t width_of(const Row& row) { return filled_width(row.cells); }
std::size_t filled_count(const Row& row) {
  return row.cells.size() - static_cast<std::size_t>(std::ranges::count(row.cells, ""));
}

// Appends the rows that are not empty.
void split(Sample sample, char separator, const ReadOptions& options, std::vector<Row>& rows) {
  Record record(separator, options);
  for (const Lines::Line& line : sample) {
    if (record.feed(line.text, line.number) && filled_width(record.cells()) > 0) {
      const auto cells = record.cells();
      rows.push_back({record.first_line(), line.number, {cells.begin(), cells.end()}});
    }
  }
}

struct Mode {
  std::size_t value = 0;
  std::size_t count = 0;
};

// The most frequent value of the measure. A tie goes to the later rows, since titles come first.
Mode mode_of(Rows rows, std::size_t (*measure)(const Row&)) {
  std::map<std::size_t, std::size_t> counts;
  Mode mode;
  for (const Row& row : rows) {
    const std::size_t value = measure(row);
    if (++counts[value] >= mode.count) mode = {value, counts[value]};
  }
  return mode;
}

// The separator that splits the most rows alike. A comma may be a decimal mark, so it loses ties.
char detect_separator(Sample sample, const ReadOptions& options) {
  char best = ',';
  std::size_t best_count = 0;
  std::optional<char> refused;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    if (separator == ' ' && (best_count > 0 || refused)) break;
    std::vector<Row> rows;
    try {
      split(sample, separator, options, rows);
    } catch (const BadInput&) {
      // Either the separator or the file is wrong. If it is chosen, the same error is raised later.
      if (rows.empty() && sample.front().text.find(separator) != std::string::npos) {
        refused = separator;
      }
    }
    const Mode mode = mode_of(rows, cell_count);
    if (mode.value > 1 && mode.count > best_count) {
      best = separator;
      best_count = mode.count;
    }
  }
  return best_count > 0 ? best : refused.value_or(best);
}

// Also drops the first line if it is Excel's "sep=;".
char choose_separator(Sample& sample, const ReadOptions& options, const Names& expected) {
  constexpr std::string_view kDeclaration = "sep=";
  const std::string& first = sample.front().text;
  if (first.size() == kDeclaration.size() + 1 && first.starts_with(kDeclaration)) {
    sample = sample.subspan(1);
    return options.separator.value_or(first.back());
  }
  if (options.separator) return *options.separator;
  // The one feature of a model may come alone, with commas or spaces inside its cells.
  if (options.target.empty() && expected == Names{fold_case(trim(first))}) return kOneColumn;
  return detect_separator(sample, options);
}

// The row that pandas writes above columns that have no names.
bool counts_from_zero(const Row& row) {
  const std::size_t skipped = row.cells.front().empty() ? 1 : 0;
  for (std::size_t c = skipped; c < row.cells.size(); ++c) {
    if (row.cells[c] != std::to_string(c - skipped)) return false;
  }
  return row.cells.size() > 3;
}

enum class RowKind { header, data, conflict, no_evidence };

// A word above numbers suggests a header. A number there, or a word that recurs, suggests data.
RowKind classify_top_row(const Row& top, Rows below, const Names& expected) {
  bool for_header = counts_from_zero(top);
  bool for_data = false;
  std::vector<const Row*> others;  // a copy of the top row may be a repeated header
  for (const Row& row : below) {
    if (row.cells != top.cells) others.push_back(&row);
  }
  for (std::size_t c = 0; c < top.cells.size(); ++c) {
    const std::string& cell = top.cells[c];
    if (cell.empty()) continue;
    std::size_t numbers = 0;
    bool recurs = false;
    for (const Row* row : others) {
      if (c >= row->cells.size()) continue;
      const CellKind kind = kind_of(row->cells[c]);
      numbers += kind == CellKind::number || kind == CellKind::formatted ? 1 : 0;
      recurs = recurs || row->cells[c] == cell;
    }
    const bool above_numbers = 2 * numbers > others.size();
    if ((above_numbers || !recurs) && expected.contains(fold_case(cell))) return RowKind::header;
    const CellKind kind = kind_of(cell);
    for_header = for_header || (above_numbers && kind == CellKind::word);
    for_data = for_data || (above_numbers ? kind != CellKind::word : recurs) ||
               (others.empty() && kind == CellKind::number);
  }
  if (for_header) return for_data ? RowKind::conflict : RowKind::header;
  return for_data ? RowKind::data : RowKind::no_evidence;
}

// Above a header, any short row is a title. Above data, only a lone phrase is: a row of data with a
// cell missing must not be lost.
std::size_t count_titles(Rows rows, const ReadOptions& options, const Names& expected) {
  const std::size_t usual = mode_of(rows, filled_count).value;
  std::size_t full = 0;
  for (; filled_count(rows[full]) < usual; ++full) {
    const Row& row = rows[full];
    if (row.cells.front().empty() && filled_count(row) + 1 == usual && usual > 2) break;
  }
  if (options.header.value_or(true) &&
      classify_top_row(rows[full], rows.subspan(full + 1), expected) == RowKind::header) {
    return full;
  }
  std::size_t titles = 0;
  while (titles < full && width_of(rows[titles]) == 1 &&
         kind_of(rows[titles].cells.front()) == CellKind::word) {
    ++titles;
  }
  return titles;
}

bool starts_with_header(Rows rows, const Names& expected, Notes& notes) {
  const std::int64_t line = rows.front().first_line;
  const RowKind kind = classify_top_row(rows.front(), rows.subspan(1), expected);
  if (kind == RowKind::conflict) {
    refuse("line ", line, ": this could be a header, or data with a word among its numbers; ",
           "give --header or --no-header");
  }
  if (kind == RowKind::no_evidence) {
    notes.push_back(
        join("line ", line, " is taken as the header; if it is data, give --no-header"));
  }
  if (kind == RowKind::data) {
    notes.push_back(join("line ", line, " is taken as data; if it is a header, give --header"));
  }
  return kind != RowKind::data;
}

}  // namespace

Layout detect_layout(Sample sample, const ReadOptions& options,
                     std::span<const std::string> expected_names, Notes& notes) {
  Names expected;
  for (const std::string& name : expected_names) {
    if (kind_of(name) != CellKind::number) expected.insert(fold_case(name));
  }
  if (sample.empty()) refuse("there are no rows of data");
  Layout layout;
  layout.separator = choose_separator(sample, options, expected);
  std::vector<Row> all;
  split(sample, layout.separator, options, all);
  if (all.empty()) refuse("there are no rows of data, or a quote is never closed");

  const Rows rows = Rows(all).subspan(count_titles(all, options, expected));
  const Row& top = rows.front();
  if (rows.size() < all.size()) {
    notes.push_back(join("what stands above line ", top.first_line,
                         " is skipped as a title: ", in_quotes(all.front().cells.front())));
  }
  layout.has_header = options.header ? *options.header : starts_with_header(rows, expected, notes);
  layout.first_data_line = layout.has_header ? top.last_line + 1 : top.first_line;
  layout.usual_cells = mode_of(rows, cell_count).value;
  if (layout.has_header) {
    layout.names = top.cells;
    layout.names.resize(width_of(top));
  } else {
    layout.names.resize(mode_of(rows, width_of).value);
    if (layout.names.size() < layout.usual_cells && layout.separator != ' ') {
      notes.push_back(join("the columns after column ", layout.names.size(), " are empty"));
    }
  }
  return layout;
}

}  // namespace proxcubic::cli
