#include <algorithm>
#include <limits>
#include <map>

#include "cli/input/columns.hpp"
#include "cli/input/labels.hpp"
#include "cli/input/table.hpp"
#include "cli/input/table_rows.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

// Numbers features as it meets them, and puts them in order at the end.
class TableLearner {
 public:
  TableLearner(TableRows& rows, const ReadOptions& options, Schema& schema, Notes& notes)
      : rows_(rows),
        options_(options),
        schema_(schema),
        notes_(notes),
        seen_(schema.columns.size()) {}

  Dataset read() {
    while (rows_.next()) {
      if (data_.rows.count() == 0) settle_types();
      for (std::size_t c = 0; c < seen_.size(); ++c) read_cell(c);
      data_.rows.end_row();
    }
    if (options_.targets_are_labels) schema_.labels = labels_.finish(data_.targets, notes_);
    if (data_.rows.count() > 0) order_features();
    return std::move(data_);
  }

 private:
  struct Seen {
    std::int32_t feature = 0;                                 // of a number
    std::map<std::string, std::int32_t, std::less<>> levels;  // of a category
    std::string if_numeric;  // for a category that was only inferred: the complaint about its top
  };

  // A column holds what its first cell holds. No later cell may disagree, so nothing is guessed.
  void settle_types() {
    for (std::size_t c = 0; c < seen_.size(); ++c) {
      Role& role = schema_.columns[c].role;
      if (role != Role::number) continue;
      if (rows_.try_number(c)) {
        seen_[c].feature = new_feature(c);
      } else {
        role = Role::category;
        seen_[c].if_numeric = rows_.explain(c);
      }
    }
  }

  void read_cell(std::size_t c) {
    switch (schema_.columns[c].role) {
      case Role::number:
        return read_number(c);
      case Role::category:
        return read_category(c);
      case Role::target:
        return read_target(c);
      case Role::weight:
        data_.weights.push_back(rows_.number(c));
        if (data_.weights.back() < 0) refuse(rows_.place(c), "the weight is negative");
        return;
      case Role::offset:
        return data_.offsets.push_back(rows_.number(c));
      case Role::ignored:
        return;
    }
  }

  void read_number(std::size_t c) {
    const auto value = rows_.try_number(c);
    if (!value) refuse(rows_.explain(c), mend(c));
    if (*value != 0) data_.rows.add(seen_[c].feature, *value);
  }

  void read_category(std::size_t c) {
    auto& levels = seen_[c].levels;
    const std::string_view name = level_of(rows_.cell(c));
    auto level = levels.find(name);
    if (level == levels.end()) {
      if (!seen_[c].if_numeric.empty()) require_text(c);
      level = levels.emplace(name, new_feature(c)).first;
    }
    data_.rows.add(level->second, 1);
  }

  void require_text(std::size_t c) {
    const std::string_view cell = rows_.cell(c);
    if (rows_.try_number(c)) {
      refuse(seen_[c].if_numeric, ", yet line ", rows_.line(), " has ", in_quotes(cell), mend(c));
    }
    const CellKind kind = kind_of(cell);
    if (kind == CellKind::word) return;
    if (kind != CellKind::missing || cell.empty()) refuse(rows_.explain(c), mend(c));
    notes_.push_back(rows_.place(c) + in_quotes(cell) +
                     " may mark a missing value; it is taken as a category");
  }

  void read_target(std::size_t c) {
    if (rows_.cell(c).empty()) refuse(rows_.explain(c));
    data_.targets.push_back(options_.targets_are_labels ? labels_.add(rows_.cell(c), rows_.line())
                                                        : rows_.number(c));
  }

  static std::string mend(std::size_t c) {
    return join("; mend the cell, or give --ignore ", c + 1, " or --categorical ", c + 1);
  }

  std::int32_t new_feature(std::size_t c) {
    const auto limit =
        std::min<std::int64_t>(options_.limits.columns.value_or(Limits::kTableColumns),
                               std::numeric_limits<std::int32_t>::max());
    if (features_ == limit) {
      refuse(rows_.place(c), "one-hot encoding makes more features than the limit of ", limit,
             "; give --ignore ", c + 1, ", or raise the limit with --max-columns");
    }
    return features_++;
  }

  void order_features() {
    constexpr std::int64_t kFewRows = 20;
    std::vector<std::int32_t> position(features_);
    std::int32_t next = 0;
    for (std::size_t c = 0; c < seen_.size(); ++c) {
      Column& column = schema_.columns[c];
      if (column.role == Role::number) position[seen_[c].feature] = next++;
      for (const auto& [level, feature] : seen_[c].levels) {
        column.levels.push_back(level);
        position[feature] = next++;
      }
      if (data_.rows.count() > kFewRows && 2 * std::ssize(column.levels) > data_.rows.count()) {
        notes_.push_back(join(in_quotes(schema_.column_name(c)),
                              " is text that seldom repeats; if ",
                              "it only names the rows, give --ignore ", c + 1));
      }
    }
    for (std::int32_t& index : data_.rows.indices) index = position[index];
  }

  TableRows& rows_;
  const ReadOptions& options_;
  Schema& schema_;
  Notes& notes_;
  std::vector<Seen> seen_;
  std::int32_t features_ = 0;
  Labels labels_;
  Dataset data_;
};

}  // namespace

Dataset learn_table(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes) {
  std::vector<std::string> expected;
  if (!options.target.empty()) expected.push_back(options.target);
  const Layout layout = detect_layout(lines.sample(), options, expected, notes);
  schema.columns = assign_roles(layout, options, notes);
  TableRows rows(lines, layout, options, notes);
  return TableLearner(rows, options, schema, notes).read();
}

}  // namespace proxcubic::cli
