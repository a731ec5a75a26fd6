#include "cli/input/dataset.hpp"

namespace proxcubic::cli {

std::size_t Schema::feature_count() const {
  std::size_t count = indices.size();
  for (const Column& column : columns) count += column.feature_count();
  return count;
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
    for (const std::string& level : columns[c].levels)
      names.push_back(column_name(c) + "=" + level);
  }
  return names;
}

}  // namespace proxcubic::cli
