#include "cli/input/table_notes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_set>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr std::int64_t kFewRows = 20;  // among so few, any column may happen not to repeat

// Is each number in the last row the sum of those above it?
bool ends_in_totals(const SparseRows& rows, const Schema& schema) {
  constexpr double kRounding = 1e-3;
  std::vector<double> sums(schema.feature_count());
  std::vector<std::int64_t> terms(sums.size());
  const std::int64_t last_start = rows.starts[rows.count() - 1];
  for (std::int64_t k = 0; k < last_start; ++k) {
    sums[rows.indices[k]] += rows.values[k];
    ++terms[rows.indices[k]];
  }
  std::vector<double> last(sums.size());
  for (auto k = last_start; k < rows.starts.back(); ++k) last[rows.indices[k]] = rows.values[k];

  bool found = false;
  std::size_t j = 0;
  for (const Column& column : schema.columns) {
    if (column.role == Role::number) {
      if (std::abs(last[j] - sums[j]) > kRounding * std::abs(last[j])) return false;
      found = found || (last[j] != 0 && terms[j] > 2);
    }
    j += column.feature_count();
  }
  return found;
}

// id, user_id or userId, but not acid.
bool is_named_as_id(const std::string& name) {
  const std::string folded = fold_case(name);
  return folded == "id" || folded.ends_with("_id") || folded.ends_with(".id") ||
         folded.ends_with(" id") || name.ends_with("Id") || name.ends_with("ID");
}

// True for whole numbers that seldom repeat, if the name is that of an id. Under another name they
// must never repeat, and must ascend or fill most of their range.
bool looks_like_row_id(const SparseRows& rows, std::int32_t feature, const std::string& name) {
  const bool is_named = is_named_as_id(name);
  std::unordered_set<double> seen;
  bool ascends = true;
  double previous = -INFINITY;
  for (std::int64_t i = 0; i < rows.count(); ++i) {
    const auto entry = rows.find(i, feature);
    const double value = entry ? rows.values[*entry] : 0;
    if (value != std::trunc(value) || (!seen.insert(value).second && !is_named)) return false;
    ascends = ascends && value > previous;
    previous = value;
  }
  if (is_named) return 2 * std::ssize(seen) > rows.count();
  const auto [least, most] = std::ranges::minmax(seen);
  return ascends || most - least < 2 * static_cast<double>(rows.count());
}

std::string normalised_level(std::string_view level) {
  std::string key = fold_form(level);
  std::erase_if(key, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
  if (key.ends_with('.')) key.pop_back();
  return key;
}

void note_similar_levels(const Column& column, const std::string& name, Notes& notes) {
  std::map<std::string, const std::string*> first_spelling;
  std::vector<std::string> similar;
  for (const std::string& level : column.levels) {
    const auto [first, is_new] = first_spelling.emplace(normalised_level(level), &level);
    if (!is_new) similar.push_back(join(in_quotes(*first->second), " and ", in_quotes(level)));
  }
  if (similar.empty()) return;
  notes.push_back(join(name,
                       " has levels that differ only in letter case, spacing or the like, and are ",
                       "kept apart: ", list_some(similar)));
}

}  // namespace

void note_totals(const SparseRows& rows, const Schema& schema, Notes& notes) {
  if (rows.count() > 0 && ends_in_totals(rows, schema)) {
    notes.emplace_back("the last row is the sum of the others; if it holds totals, remove it");
  }
}

void note_odd_columns(const SparseRows& rows, const Schema& schema, Notes& notes) {
  const std::vector<std::size_t> first = schema.first_features();
  for (std::size_t c = 0; c < schema.columns.size(); ++c) {
    const Column& column = schema.columns[c];
    const auto name = [&] { return in_quotes(schema.column_name(c)); };
    if (column.role == Role::category) note_similar_levels(column, name(), notes);
    if (rows.count() <= kFewRows) continue;
    const bool is_number = column.role == Role::number;
    if (is_number ? looks_like_row_id(rows, static_cast<std::int32_t>(first[c]), column.name)
                  : 2 * std::ssize(column.levels) > rows.count()) {
      notes.push_back(
          join(name(), " looks like a row id, as it is ", is_number ? "a whole number" : "text",
               " that seldom repeats; if it only names the rows, give --ignore ", c + 1));
    }
  }
}

}  // namespace proxcubic::cli
