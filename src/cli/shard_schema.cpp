#include <algorithm>
#include <optional>

#include "cli/input/labels.hpp"
#include "cli/shard.hpp"

namespace proxcubic::cli {
namespace {

template <class Sorted>
void unite(Sorted& all, const Sorted& more) {
  Sorted both;
  std::ranges::set_union(all, more, std::back_inserter(both));
  all = std::move(both);
}

// Appends the place of each of `some` in `all`, counted from `first`.
template <class Sorted>
void add_places(const Sorted& some, const Sorted& all, std::size_t first,
                std::vector<std::int32_t>& places) {
  for (const auto& item : some) {
    places.push_back(
        static_cast<std::int32_t>(first + (std::ranges::lower_bound(all, item) - all.begin())));
  }
}

std::vector<std::int32_t> all_indices(const Team& team, const std::vector<std::int32_t>& own) {
  std::vector<std::int32_t> all;
  const std::string bytes(reinterpret_cast<const char*>(own.data()), std::span(own).size_bytes());
  team.all_gather(bytes, [&](int /*from*/, const std::string& given) {
    std::vector<std::int32_t> indices(given.size() / sizeof(std::int32_t));
    std::ranges::copy(given, reinterpret_cast<char*>(indices.data()));
    unite(all, indices);
  });
  return all;
}

// Each column as its name, its role, its number of levels, and those.
std::string pack_columns(const std::vector<Column>& columns) {
  std::vector<std::string> words;
  for (const Column& column : columns) {
    words.insert(words.end(), {column.name, std::to_string(static_cast<int>(column.role)),
                               std::to_string(column.levels.size())});
    words.insert(words.end(), column.levels.begin(), column.levels.end());
  }
  return pack(words);
}

std::vector<Column> unpack_columns(const std::string& packed) {
  const std::vector<std::string> words = unpack(packed);
  std::vector<Column> columns;
  for (auto word = words.begin(); word != words.end();) {
    const auto end = word + 3 + std::stoll(word[2]);
    columns.push_back({word[0], static_cast<Role>(std::stoi(word[1])), {word + 3, end}});
    word = end;
  }
  return columns;
}

// Such a column does not show whether it holds numbers or categories on other ranks.
bool has_only_missing(const Column& column) {
  return column.role == Role::category && column.levels.size() == 1 &&
         column.levels.front() == kMissingLevel;
}

// LIBSVM text has no columns. A rank without rows is ignored.
std::vector<Column> all_columns(const Team& team, const Schema& own, bool has_rows) {
  std::optional<Schema> all;
  int first = 0;
  team.all_gather(has_rows ? '+' + pack_columns(own.columns) : "", [&](int from,
                                                                       const std::string& given) {
    if (given.empty()) return;
    const std::vector<Column> columns = unpack_columns(given.substr(1));
    if (!all) {
      all.emplace().columns = columns;
      first = from;
    }
    const std::string lead = join("ranks ", first, " and ", from, " disagree on ");
    if (columns.size() != all->columns.size()) refuse(lead, "the format or the number of columns");
    for (std::size_t c = 0; c < columns.size(); ++c) {
      Column& column = all->columns[c];
      if (column.name != columns[c].name) refuse(lead, "the name of column ", c + 1);
      if (has_only_missing(column)) column.role = columns[c].role;
      if (column.role != columns[c].role && !has_only_missing(columns[c])) {
        refuse(lead, "whether ", all->column_name(c), " holds numbers; give --categorical ", c + 1);
      }
      unite(column.levels, columns[c].levels);
    }
  });
  return all->columns;
}

void merge_labels(const Team& team, Schema& schema, std::vector<double>& targets) {
  Labels labels;
  std::vector<double> places;
  team.all_gather(pack(schema.labels), [&](int from, const std::string& given) {
    for (const std::string& label : unpack(given)) {
      const double number = labels.add(label, 0);
      if (from == team.rank()) places.push_back(number);
    }
  });
  Notes given_already;
  schema.labels = labels.finish(places, given_already);
  if (schema.labels.empty()) return;
  for (double& target : targets) target = places[static_cast<std::size_t>(target)];
}

}  // namespace

void merge_schemas(const Team& team, Schema& schema, Dataset& data) {
  std::vector<Column> columns = all_columns(team, schema, data.rows.count() > 0);
  std::vector<std::int32_t> indices = all_indices(team, schema.indices);
  std::vector<std::int32_t> places;
  add_places(schema.indices, indices, 0, places);
  std::size_t first = 0;
  for (std::size_t c = 0; c < columns.size() && data.rows.count() > 0; ++c) {
    if (schema.columns[c].role == Role::number) places.push_back(static_cast<std::int32_t>(first));
    first += columns[c].feature_count();
    add_places(schema.columns[c].levels, columns[c].levels, first - columns[c].levels.size(),
               places);
  }
  for (std::int32_t& index : data.rows.indices) index = places[index];

  schema.format = columns.empty() ? Format::libsvm : Format::table;
  schema.index_base = !indices.empty() && indices.front() == 0 ? 0 : 1;
  schema.columns = std::move(columns);
  schema.indices = std::move(indices);
  merge_labels(team, schema, data.targets);
}

}  // namespace proxcubic::cli
