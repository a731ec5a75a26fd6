#include <algorithm>

#include "cli/input/columns.hpp"
#include "cli/input/table.hpp"
#include "cli/input/table_rows.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

struct Unseen {
  std::int64_t rows = 0;
  std::string first;
};

// Levels are in ascending order of their bytes.
std::optional<std::int32_t> find_level(const Column& column, const TableRows& rows,
                                       std::size_t place, Unseen& unseen) {
  const std::string_view cell = level_of(rows.cell(place));
  const auto level = std::lower_bound(column.levels.begin(), column.levels.end(), cell);
  if (level != column.levels.end() && *level == cell) {
    return static_cast<std::int32_t>(level - column.levels.begin());
  }
  if (cell.empty()) refuse(rows.explain(place));
  if (unseen.rows++ == 0) unseen.first = rows.place(place) + in_quotes(cell);
  return std::nullopt;
}

}  // namespace

Dataset apply_table(Lines& lines, const ReadOptions& options, const Schema& schema, Notes& notes) {
  std::vector<std::string> expected;
  for (const Column& column : schema.columns) {
    if (is_needed_to_predict(column) && !column.name.empty()) expected.push_back(column.name);
  }
  Layout layout = detect_layout(lines.sample(), options, expected, notes);
  // An empty last column must not pass for an absent target, which would shift the others.
  if (!layout.has_header && layout.usual_cells == schema.columns.size()) {
    layout.names.resize(layout.usual_cells);
  }
  const auto places = locate_columns(layout, schema, notes);

  Dataset data;
  std::vector<Unseen> unseen(places.size());
  for (TableRows rows(lines, layout, options, notes); rows.next(); data.rows.end_row()) {
    std::int32_t feature = 0;
    for (std::size_t c = 0; c < places.size(); ++c) {
      const Column& column = schema.columns[c];
      const auto place = places[c];
      if (!place) continue;
      if (column.role == Role::offset) {
        data.offsets.push_back(rows.number(*place));
      } else if (column.role == Role::number) {
        if (const double value = rows.number(*place); value != 0) data.rows.add(feature, value);
      } else if (const auto level = find_level(column, rows, *place, unseen[c])) {
        data.rows.add(feature + *level, 1);
      }
      feature += static_cast<std::int32_t>(column.feature_count());
    }
  }
  for (const Unseen& values : unseen) {
    if (values.rows == 0) continue;
    notes.push_back(join(values.first,
                         " is a category that the model never saw, and has no effect ",
                         "(rows with such a value in this column: ", values.rows, ")"));
  }
  return data;
}

}  // namespace proxcubic::cli
