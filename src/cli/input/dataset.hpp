// Data as the solver needs it, and the schema that turns a file's rows into it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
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
};

struct Dataset {
  SparseRows rows;
  std::vector<double> targets;  // for classes, positions among the schema's labels
  std::vector<double> weights;  // each of these is empty, or has an entry for each row
  std::vector<double> offsets;
  std::int64_t rows_before = 0;  // on other ranks
  std::int64_t rows_after = 0;

  [[nodiscard]] std::int64_t all_rows() const { return rows_before + rows.count() + rows_after; }
};

enum class Role { number, category, target, weight, offset, ignored };

struct Column {
  std::string name;  // empty if the table has no header
  Role role = Role::ignored;
  std::vector<std::string> levels;  // of a category; one feature each

  [[nodiscard]] std::size_t feature_count() const {
    return role == Role::number ? 1 : levels.size();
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

  [[nodiscard]] std::size_t feature_count() const;
  [[nodiscard]] std::string column_name(std::size_t column) const;
  [[nodiscard]] std::vector<std::string> feature_names() const;
};

}  // namespace proxcubic::cli
