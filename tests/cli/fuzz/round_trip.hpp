// What the fuzzers hold the readers to, beyond not crashing.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "../memory_source.hpp"
#include "cli/input/read.hpp"

namespace proxcubic::cli {

inline void insist(bool holds) {
  if (!holds) std::abort();
}

// The library would take these rows.
inline void insist_well_formed(const SparseRows& rows, const Schema& schema) {
  insist(rows.count() > 0 || schema.missing == Missing::drop);
  insist(rows.starts.back() == std::ssize(rows.values));
  const auto features = static_cast<std::int64_t>(schema.feature_count());
  for (std::int64_t i = 0; i < rows.count(); ++i) {
    std::int32_t previous = -1;
    for (std::int64_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
      insist(rows.indices[k] > previous && rows.indices[k] < features);
      insist(std::isfinite(rows.values[k]));
      previous = rows.indices[k];
    }
  }
}

inline bool are_equal(const SparseRows& a, const SparseRows& b) {
  return a.starts == b.starts && a.indices == b.indices && a.values == b.values;
}

// A file is refused, or gives sound rows; and the same ones in chunks of any size.
inline void read_and_reread(const std::string& bytes, ReadOptions options) {
  options.limits = {.line_bytes = 1 << 12, .columns = 1 << 30, .bytes = 1 << 16};
  Schema schema;
  Notes notes;
  Dataset data;
  try {
    data = read_training_data(from_memory(bytes), options, schema, notes);
  } catch (const BadInput&) {
    return;
  }
  insist_well_formed(data.rows, schema);
  insist(data.rows.count() > 0 && std::ssize(data.targets) == data.rows.count());

  Schema again;
  insist(
      are_equal(read_training_data(from_memory(bytes, 3), options, again, notes).rows, data.rows));

  ReadOptions to_predict = options;
  to_predict.target = to_predict.weights = to_predict.offset = {};
  try {
    const Dataset applied = read_new_data(from_memory(bytes), to_predict, schema, notes);
    insist_well_formed(applied.rows, schema);
    insist(schema.format == Format::table || are_equal(applied.rows, data.rows));
  } catch (const BadInput&) {
    insist(schema.format == Format::table);  // the model's names may show another layout
  }
}

}  // namespace proxcubic::cli
