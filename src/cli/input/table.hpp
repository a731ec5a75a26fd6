// CSV and similar formats. A column of text becomes one feature for each of its values.
#pragma once

#include "cli/input/chunks.hpp"
#include "cli/input/lines.hpp"

namespace proxcubic::cli {

// Reads data to fit, and fills in the schema. An imputed number has its indicator, but is left at
// zero: its mean may depend on other ranks.
Dataset learn_table(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes);

// The same in chunks, without imputing. The schema gets the columns, but no levels or labels.
std::unique_ptr<ChunkReader> table_chunks(Lines& lines, const ReadOptions& options, Schema& schema,
                                          Notes& notes);

// Reads data to predict. Only features and the offset need be there.
Dataset apply_table(Lines& lines, ReadOptions options, const Schema& schema, Notes& notes);

}  // namespace proxcubic::cli
