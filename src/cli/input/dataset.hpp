// Data as the solver needs it, and the schema that turns a file's rows into it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/options.hpp"

namespace proxcubic::cli {

// Compressed rows, zero-based.
struct SparseRows {
  std::vector<std::int64_t> starts{0};
  std::vector<std::int32_t> indices;
  std::vector<double> values;

  [[nodiscard]] std::int64_t count() const { return std::ssize(starts) - 1; }
  void add(std::int32_t index, double value) {
    indices.push_back(index);
    values.push_back(value);
  }
  void end_row() { starts.push_back(std::ssize(indices)); }

  // The position among the values of this entry, if it is stored.
  [[nodiscard]] std::optional<std::size_t> find(std::int64_t row, std::int32_t index) const;
};

struct Dataset {
  SparseRows rows;
  std::vector<double> targets;  // for classes, positions among the schema's labels
  std::vector<double> weights;  // each of these is empty, or has an entry for each row
  std::vector<double> offsets;
  std::vector<double> events;
  std::vector<double> entries;
  std::vector<double> strata;          // equal numbers for the rows of one stratum
  std::vector<double> clusters;        // likewise
  std::vector<std::int64_t> left_out;  // the file's rows that are not here, from 0, ascending
  std::int64_t rows_before = 0;        // on other ranks, or in earlier chunks
  std::int64_t rows_after = 0;

  [[nodiscard]] std::int64_t all_rows() const { return rows_before + rows.count() + rows_after; }
  [[nodiscard]] double weight(std::int64_t row) const { return weights.empty() ? 1 : weights[row]; }

  // As the user counts it: from 1, with the rows of earlier ranks and those left out.
  [[nodiscard]] std::int64_t row_number(std::int64_t row) const;
};

// Keeps the memory.
void clear_rows(Dataset& data);

enum class Role {
  number,
  category,
  target,
  weight,
  offset,
  ignored,
  event,
  stratum,
  entry,
  cluster
};

// With Missing::impute, the level of a missing value.
inline constexpr std::string_view kMissingLevel;

struct Column {
  std::string name;  // empty if the table has no header
  Role role = Role::ignored;
  // One feature each. A number can have only kMissingLevel, which follows its own feature.
  std::vector<std::string> levels;
  double mean = 0;  // of a number, with Missing::impute

  [[nodiscard]] std::size_t feature_count() const {
    return (role == Role::number ? 1 : 0) + levels.size();
  }
};

struct Schema {
  Format format = Format::libsvm;
  std::vector<std::string> labels;  // in order; empty unless the targets are classes
  bool has_offset = false;

  // LIBSVM: feature j is the index indices[j] as the file writes it. Only indices in use count, so
  // a huge one costs nothing, and the columns of two files line up whatever their smallest index.
  std::vector<std::int32_t> indices;
  int index_base = 1;

  // Table: features follow the order of the columns.
  std::vector<Column> columns;
  Missing missing = Missing::refuse;

  [[nodiscard]] std::size_t feature_count() const;
  // Of each column, and then the number of features.
  [[nodiscard]] std::vector<std::size_t> first_features() const;
  [[nodiscard]] std::string column_name(std::size_t column) const;
  [[nodiscard]] std::vector<std::string> feature_names() const;
};

}  // namespace proxcubic::cli
