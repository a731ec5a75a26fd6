#include "cli/input/dataset.hpp"

#include <algorithm>

namespace proxcubic::cli {

std::optional<std::size_t> SparseRows::find(std::int64_t row, std::int32_t index) const {
  const auto end = indices.begin() + starts[row + 1];
  const auto found = std::lower_bound(indices.begin() + starts[row], end, index);
  if (found == end || *found != index) return std::nullopt;
  return found - indices.begin();
}

std::int64_t Dataset::row_number(std::int64_t row) const {
  for (const std::int64_t absent : left_out) row += absent <= row ? 1 : 0;
  return rows_before + row + 1;
}

void clear_rows(Dataset& data) {
  data.rows.starts.resize(1);
  data.rows.indices.clear();
  for (auto* numbers : {&data.rows.values, &data.targets, &data.weights, &data.offsets})
    numbers->clear();
  data.left_out.clear();
}

std::size_t Schema::feature_count() const {
  std::size_t count = indices.size();
  for (const Column& column : columns) count += column.feature_count();
  return count;
}

std::vector<std::size_t> Schema::first_features() const {
  std::vector<std::size_t> first{0};
  for (const Column& column : columns) first.push_back(first.back() + column.feature_count());
  return first;
}

std::string Schema::column_name(std::size_t column) const {
  const std::string& name = columns[column].name;
  return name.empty() ? "column " + std::to_string(column + 1) : name;
}

std::vector<std::string> Schema::feature_names() const {
  std::vector<std::string> names;
  names.reserve(feature_count());
  for (const std::int32_t index : indices) names.push_back(std::to_string(index));
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].role == Role::number) names.push_back(column_name(c));
    for (const std::string& level : columns[c].levels) {
      const bool is_missing_at = missing == Missing::impute && level == kMissingLevel;
      names.push_back(column_name(c) + "=" + (is_missing_at ? "(missing)" : level));
    }
  }
  return names;
}

}  // namespace proxcubic::cli
