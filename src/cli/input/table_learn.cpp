#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "cli/input/columns.hpp"
#include "cli/input/labels.hpp"
#include "cli/input/missing_values.hpp"
#include "cli/input/table.hpp"
#include "cli/input/table_errors.hpp"
#include "cli/input/table_notes.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

std::vector<std::size_t> required_columns(const Schema& schema) {
  std::vector<std::size_t> required;
  for (std::size_t c = 0; c < schema.columns.size(); ++c) {
    const Role role = schema.columns[c].role;
    if ((schema.missing == Missing::drop && role != Role::ignored) ||
        (schema.missing == Missing::impute && (role == Role::target || role == Role::event))) {
      required.push_back(c);
    }
  }
  return required;
}

// Numbers features as it meets them, and puts them in order at the end.
class TableLearner {
 public:
  TableLearner(TableRows& rows, const ReadOptions& options, Schema& schema, Notes& notes)
      : rows_(rows),
        options_(options),
        schema_(schema),
        notes_(notes),
        errors_(rows),
        missing_(rows, required_columns(schema)),
        seen_(schema.columns.size()) {}

  Dataset read() {
    read_rows(std::numeric_limits<std::size_t>::max());
    std::vector<std::optional<std::size_t>> places;
    for (std::size_t c = 0; c < seen_.size(); ++c) {
      finish_column(c);
      places.emplace_back(c);
    }
    note_marks();
    if (errors_.any() && options_.check_targets) check_targets();
    errors_.require_none(
        imputes()
            ? "give --missing drop: no weight or offset can be imputed, nor an entry or a cluster"
            : "give --missing drop to leave out their rows, or --missing "
              "impute to fill them in");
    missing_.report("left out", notes_);
    order_features();
    rows_.finish(schema_, places, data_);
    note_odd_columns(data_.rows, schema_, notes_);
    return std::move(data_);
  }

  bool read_chunk(std::size_t size, Chunk& chunk) {
    std::swap(data_, chunk.data);
    const bool more = read_rows(size);
    for (std::size_t c = 0; c < seen_.size(); ++c) {
      if (!seen_[c].if_numeric.empty()) accept_marks_as_levels(c);
    }
    errors_.require_none("give --missing drop to leave out their rows");
    rows_.end_chunk(data_);
    chunk.new_labels = labels_.take_new();
    std::swap(chunk.new_features, new_features_);
    std::swap(data_, chunk.data);
    if (more) return true;
    note_marks();
    std::vector<double> no_targets;
    labels_.finish(no_targets, notes_);
    missing_.report("left out", notes_);
    rows_.decimal_mark().report(notes_);
    return false;
  }

 private:
  // A column that no option names holds what its first value holds. No later cell may disagree, so
  // nothing is guessed. Its role stays Role::number until the end.
  struct Seen {
    std::optional<std::int32_t> feature;  // if that value is a number
    std::string if_numeric;               // if it is not: the error to give
    std::map<std::string, std::int32_t, std::less<>> levels;
    bool has_marks = false;
  };

  [[nodiscard]] bool imputes() const { return schema_.missing == Missing::impute; }

  // False if the table ends before there are `size` rows and entries.
  bool read_rows(std::size_t size) {
    while (data_.rows.starts.size() + data_.rows.indices.size() < size) {
      if (!rows_.next()) return false;
      if (missing_.leaves_out_row()) continue;
      for (std::size_t c = 0; c < seen_.size(); ++c) read_cell(c);
      data_.rows.end_row();
    }
    return true;
  }

  void read_cell(std::size_t c) {
    switch (schema_.columns[c].role) {
      case Role::number:
        return read_inferred(c);
      case Role::category:
        return add_level(c, level_in(c));
      case Role::target:
        return read_target(c);
      case Role::weight:
        data_.weights.push_back(errors_.number(c));
        if (!(data_.weights.back() < 0)) return;
        return errors_.add(c, [&] { return rows_.place(c) + "the weight is negative"; });
      case Role::offset:
        return data_.offsets.push_back(errors_.number(c));
      case Role::event:
        return read_event(c);
      case Role::stratum:
        if (!imputes() && rows_.is_missing_at(c)) errors_.add_missing(c);
        return data_.strata.push_back(strata_.add(level_in(c), rows_.line()));
      case Role::entry:
        return data_.entries.push_back(errors_.number(c));
      case Role::cluster:
        if (rows_.is_missing_at(c)) errors_.add_missing(c);
        return data_.clusters.push_back(clusters_.add(level_of(rows_.cell(c)), rows_.line()));
      case Role::ignored:
        return;
    }
  }

  std::string_view level_in(std::size_t c) {
    if (!imputes() || !rows_.is_missing_at(c)) return level_of(rows_.cell(c));
    missing_.count_filled(c);
    return kMissingLevel;
  }

  void read_inferred(std::size_t c) {
    Seen& seen = seen_[c];
    if (rows_.is_missing_at(c)) {
      if (!imputes()) errors_.add_missing(c);
      return add_level(c, level_in(c));
    }
    if (!seen.if_numeric.empty()) return read_word(c);
    if (const auto value = rows_.try_number(c)) {
      if (!seen.feature) seen.feature = new_feature(c, {});
      if (*value != 0) data_.rows.add(*seen.feature, *value);
    } else if (seen.feature) {
      errors_.add(c, [&] { return rows_.explain(c) + advice(c); });
    } else {
      seen.if_numeric = rows_.explain(c);
      read_word(c);
    }
  }

  void read_word(std::size_t c) {
    const std::string_view cell = level_of(rows_.cell(c));
    const auto level = seen_[c].levels.find(cell);
    if (level != seen_[c].levels.end()) return data_.rows.add(level->second, 1);
    if (kind_of(cell) == CellKind::word) return add_level(c, cell);
    errors_.add(c, [&] {
      if (!rows_.try_number(c)) return rows_.explain(c) + advice(c);
      return join(seen_[c].if_numeric, ", yet line ", rows_.line(), " has ", in_quotes(cell),
                  advice(c));
    });
  }

  void add_level(std::size_t c, std::string_view name) {
    auto& levels = seen_[c].levels;
    auto level = levels.find(name);
    if (level == levels.end())
      level = levels.emplace(name, new_feature(c, std::string(name))).first;
    data_.rows.add(level->second, 1);
  }

  void read_target(std::size_t c) {
    if (!options_.targets_are_labels) return data_.targets.push_back(errors_.number(c));
    if (rows_.cell(c).empty()) return errors_.add_missing(c);
    data_.targets.push_back(labels_.add(rows_.cell(c), rows_.line()));
  }

  void read_event(std::size_t c) {
    const std::string word = fold_case(rows_.cell(c));
    const bool happened = word == "true" || word == "yes";
    if (happened || word == "false" || word == "no")
      return data_.events.push_back(happened ? 1 : 0);
    data_.events.push_back(errors_.number(c));
  }

  static std::string advice(std::size_t c) {
    return join("; mend the cell, or give --ignore ", c + 1, " or --categorical ", c + 1);
  }

  std::int32_t new_feature(std::size_t c, std::optional<std::string> level) {
    const auto limit =
        std::min<std::int64_t>(options_.limits.columns.value_or(Limits::kTableColumns),
                               std::numeric_limits<std::int32_t>::max());
    if (features_ == limit) {
      refuse(rows_.place(c), "one-hot encoding makes more features than the limit of ", limit,
             "; give --ignore ", c + 1, ", or raise the limit with --max-columns");
    }
    new_features_.push_back({static_cast<std::int32_t>(c), std::move(level)});
    return features_++;
  }

  void finish_column(std::size_t c) {
    Role& role = schema_.columns[c].role;
    if (role == Role::target && options_.targets_are_labels) return finish_labels(c);
    if (role != Role::number || seen_[c].feature || seen_[c].levels.empty()) return;
    role = Role::category;
    accept_marks_as_levels(c);
  }

  // In a column of words, NA may be a level. An empty cell is always missing.
  void accept_marks_as_levels(std::size_t c) {
    if (errors_.missing(c).rows == 0 || seen_[c].levels.contains("")) return;
    errors_.missing(c) = {};
    if (std::exchange(seen_[c].has_marks, true)) return;
    const auto mark = std::ranges::find_if(
        seen_[c].levels, [](const auto& level) { return is_missing(level.first); });
    with_marks_[mark->first].push_back(in_quotes(schema_.column_name(c)));
  }

  void note_marks() {
    for (const auto& [mark, names] : with_marks_) {
      notes_.push_back(join(in_quotes(mark), " may mark a missing value in ", list_some(names),
                            "; without --missing it is taken as a category"));
    }
  }

  void finish_labels(std::size_t c) {
    try {
      schema_.labels = labels_.finish(data_.targets, notes_);
    } catch (const BadInput& error) {
      errors_.missing(c).add([&] {
        return join("the target ", in_quotes(schema_.column_name(c)), ", ", error.what());
      });
    }
  }

  void check_targets() {
    data_.left_out = rows_.left_out();
    try {
      options_.check_targets(data_);
    } catch (const BadInput& error) {
      errors_.add_general(error.what());
    }
  }

  void order_features() {
    std::vector<std::int32_t> position(features_);
    std::int32_t next = 0;
    for (std::size_t c = 0; c < seen_.size(); ++c) {
      Column& column = schema_.columns[c];
      if (seen_[c].feature) position[*seen_[c].feature] = next++;
      for (const auto& [level, feature] : seen_[c].levels) {
        column.levels.push_back(level);
        position[feature] = next++;
      }
    }
    for (std::int32_t& index : data_.rows.indices) index = position[index];
  }

  TableRows& rows_;
  const ReadOptions& options_;
  Schema& schema_;
  Notes& notes_;
  TableErrors errors_;
  MissingValues missing_;
  std::vector<Seen> seen_;
  std::map<std::string, std::vector<std::string>> with_marks_;  // columns with an NA level
  std::int32_t features_ = 0;
  std::vector<FeatureKey> new_features_;
  Labels labels_;
  Labels strata_;
  Labels clusters_;
  Dataset data_;
};

Layout learn_columns(const Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes) {
  std::vector<std::string> expected;
  if (!options.target.empty()) expected.push_back(options.target);
  Layout layout = detect_layout(lines.sample(), options, expected, notes);
  schema.columns = assign_roles(layout, options, notes);
  schema.missing = options.missing;
  return layout;
}

class TableChunks final : public ChunkReader {
 public:
  TableChunks(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes)
      : layout_(learn_columns(lines, options, schema, notes)),
        schema_(schema),
        rows_(lines, layout_, options, notes),
        learner_(rows_, options, schema_, notes) {}

  bool read(std::size_t size, Chunk& chunk) override { return learner_.read_chunk(size, chunk); }

 private:
  Layout layout_;
  Schema schema_;
  TableRows rows_;
  TableLearner learner_;
};

}  // namespace

std::unique_ptr<ChunkReader> table_chunks(Lines& lines, const ReadOptions& options, Schema& schema,
                                          Notes& notes) {
  return std::make_unique<TableChunks>(lines, options, schema, notes);
}

Dataset learn_table(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes) {
  const Layout layout = learn_columns(lines, options, schema, notes);
  TableRows rows(lines, layout, options, notes);
  return TableLearner(rows, options, schema, notes).read();
}

}  // namespace proxcubic::cli
