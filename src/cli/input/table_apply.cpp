#include <algorithm>

#include "cli/input/columns.hpp"
#include "cli/input/missing_values.hpp"
#include "cli/input/table.hpp"
#include "cli/input/table_errors.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

using Places = std::vector<std::optional<std::size_t>>;

std::vector<std::size_t> required_places(const Schema& schema, const Places& places) {
  std::vector<std::size_t> required;
  for (const auto& place : places) {
    if (place && schema.missing == Missing::drop) required.push_back(*place);
  }
  return required;
}

// True if the quotes were part of the text when the model was fitted, as they always were in 1.0.
bool holds_single_quotes(const Column& column) {
  const auto is_quoted = [](const std::string& text) {
    return text.size() > 1 && text.starts_with('\'') && text.ends_with('\'');
  };
  return is_quoted(column.name) || std::ranges::any_of(column.levels, is_quoted);
}

class TableApplier {
 public:
  TableApplier(TableRows& rows, const Schema& schema, Places places)
      : rows_(rows),
        schema_(schema),
        places_(std::move(places)),
        first_(schema.first_features()),
        errors_(rows),
        missing_(rows, required_places(schema, places_)),
        unseen_(places_.size()) {}

  Dataset read(Notes& notes) {
    while (rows_.next()) {
      if (missing_.leaves_out_row()) continue;
      for (std::size_t c = 0; c < places_.size(); ++c) {
        if (places_[c]) read_cell(c, *places_[c]);
      }
      data_.rows.end_row();
    }
    errors_.require_none(schema_.missing == Missing::impute
                             ? "fill in the offsets, which cannot be imputed"
                             : "fill them in, or fit the model with --missing drop or impute");
    rows_.finish(schema_, places_, data_);
    missing_.report("not predicted", notes);
    for (const Tally& values : unseen_) {
      if (values.rows == 0) continue;
      notes.push_back(join(values.first,
                           " is a category that the model never saw, and has no effect ",
                           "(rows with such a value in this column: ", values.rows, ")"));
    }
    return std::move(data_);
  }

 private:
  void read_cell(std::size_t c, std::size_t place) {
    const Column& column = schema_.columns[c];
    if (column.role == Role::offset) return data_.offsets.push_back(errors_.number(place));
    if (schema_.missing == Missing::impute && rows_.is_missing_at(place)) {
      missing_.count_filled(place);
      if (column.role == Role::number) add_number(c, column.mean);
      add_level(c, kMissingLevel);
    } else if (column.role == Role::number) {
      add_number(c, errors_.number(place));
    } else if (!add_level(c, level_of(rows_.cell(place)))) {
      if (rows_.cell(place).empty()) return errors_.add_missing(place);
      unseen_[c].add([&] { return rows_.place(place) + in_quotes(rows_.cell(place)); });
    }
  }

  void add_number(std::size_t c, double value) {
    if (value != 0) data_.rows.add(static_cast<std::int32_t>(first_[c]), value);
  }

  // False if the model has no such level. Levels ascend by their bytes, and end their column.
  bool add_level(std::size_t c, std::string_view name) {
    const auto& levels = schema_.columns[c].levels;
    const auto level = std::lower_bound(levels.begin(), levels.end(), name);
    if (level == levels.end() || *level != name) return false;
    data_.rows.add(static_cast<std::int32_t>(first_[c + 1] - (levels.end() - level)), 1);
    return true;
  }

  TableRows& rows_;
  const Schema& schema_;
  Places places_;
  std::vector<std::size_t> first_;
  TableErrors errors_;
  MissingValues missing_;
  std::vector<Tally> unseen_;
  Dataset data_;
};

}  // namespace

Dataset apply_table(Lines& lines, ReadOptions options, const Schema& schema, Notes& notes) {
  options.single_quotes = std::ranges::none_of(schema.columns, holds_single_quotes);
  std::vector<std::string> expected;
  for (const Column& column : schema.columns) {
    if (is_needed_to_predict(column) && !column.name.empty()) expected.push_back(column.name);
  }
  Layout layout = detect_layout(lines.sample(), options, expected, notes);
  // An empty last column must not pass for an absent target, which would shift the others.
  if (!layout.has_header && layout.usual_cells == schema.columns.size()) {
    layout.names.resize(layout.usual_cells);
  }
  TableRows rows(lines, layout, options, notes);
  return TableApplier(rows, schema, locate_columns(layout, schema, notes)).read(notes);
}

}  // namespace proxcubic::cli
