#include "cli/input/table_rows.hpp"

#include <algorithm>
#include <utility>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {

TableRows::TableRows(Lines& lines, const Layout& layout, const ReadOptions& options, Notes& notes)
    : lines_(lines),
      layout_(layout),
      notes_(notes),
      record_(layout.separator, options),
      decimal_mark_(layout.separator, options.decimal_mark) {}

bool TableRows::next() {
  while (const auto text = lines_.next()) {
    if (lines_.number() < layout_.first_data_line || !record_.feed(*text, lines_.number()))
      continue;
    if (filled_width(record_.cells()) == 0) {
      if (first_empty_line_ == 0) first_empty_line_ = line();
      continue;
    }
    require_width();
    if (std::ranges::equal(record_.cells().first(layout_.names.size()), layout_.names)) {
      refuse("line ", line(), ": the header is repeated; remove it, or give --no-header");
    }
    if (first_empty_line_ != 0 && !std::exchange(noted_empty_rows_, true)) {
      notes_.push_back(join("empty rows are skipped, the first at line ", first_empty_line_));
    }
    // Two stray quotes have the same effect, and would merge the rows between them.
    if (line() != lines_.number() && !std::exchange(noted_long_cells_, true)) {
      notes_.push_back(join("lines ", line(), " to ", lines_.number(),
                            " are one row, as a quoted cell runs across them"));
    }
    ++count_;
    return true;
  }
  if (record_.runs_on() && !lines_.cut_short())
    refuse("line ", line(), ": a quote is never closed");
  return false;
}

void TableRows::require_width() const {
  const std::size_t columns = layout_.names.size();
  const std::size_t cells = record_.cells().size();
  if (cells == columns || (cells > columns && filled_width(record_.cells()) <= columns &&
                           (cells == layout_.usual_cells || layout_.separator == ' '))) {
    return;
  }
  refuse("line ", line(), ": the row has ", cells, cells == 1 ? " cell" : " cells",
         " but the table has ", columns, " columns",
         cells > columns ? "; a cell that holds the separator needs quotes" : "");
}

void TableRows::finish(const Schema& schema, std::span<const std::optional<std::size_t>> places,
                       Dataset& data) const {
  data.left_out = left_out_;
  decimal_mark_.report(notes_);
  std::vector<std::size_t> in_schema(width());
  for (std::size_t c = 0; c < places.size(); ++c) {
    if (places[c]) in_schema[*places[c]] = c;
  }
  const std::vector<std::size_t> first = schema.first_features();
  for (const auto& [place, value] : decimal_mark_.corrections()) {
    const std::size_t c = in_schema[place.column];
    const Role role = schema.columns[c].role;
    if (role == Role::target) data.targets[place.row] = value;
    if (role == Role::weight) data.weights[place.row] = value;
    if (role == Role::offset) data.offsets[place.row] = value;
    if (role == Role::entry) data.entries[place.row] = value;
    if (role == Role::number) {
      data.rows.values[data.rows.find(place.row, static_cast<std::int32_t>(first[c])).value()] =
          value;
    }
  }
}

void TableRows::end_chunk(Dataset& data) {
  decimal_mark_.require_no_corrections();
  for (const std::int64_t row : left_out_) data.left_out.push_back(row - data.rows_before);
  ended_left_out_ = count_left_out();
  left_out_.clear();
}

std::string TableRows::place(std::size_t column) const {
  return join("line ", line(), ", column ", column + 1,
              name(column).empty() ? "" : join(' ', in_quotes(name(column))), ": ");
}

std::string TableRows::explain(std::size_t column) const {
  const std::string_view text = cell(column);
  if (text.empty()) return place(column) + "the value is missing";
  const std::string start = place(column) + in_quotes(text);
  switch (kind_of(text)) {
    case CellKind::missing:
      return start + " is missing or not finite";
    case CellKind::number:
      return start + " does not fit --decimal";
    case CellKind::formatted:
      return start + (has_thousands(text) ? " does not fit --decimal" : " is not a plain number");
    case CellKind::word:
      break;
  }
  return start + " is not a number";
}

}  // namespace proxcubic::cli
