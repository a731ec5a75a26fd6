// LIBSVM text: "label index:value index:value ... # comment".
#pragma once

#include <span>

#include "cli/input/chunks.hpp"
#include "cli/input/lines.hpp"

namespace proxcubic::cli {

bool looks_like_libsvm(std::span<const Lines::Line> sample);

// Reads data to fit, and fills in the schema.
Dataset learn_libsvm(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes);

// The same in chunks, with any files of weights and offsets. The schema gets no features or labels.
std::unique_ptr<ChunkReader> libsvm_chunks(Lines& lines, const ReadOptions& options, Schema& schema,
                                           Notes& notes);

// Reads data to predict. Labels may be absent.
Dataset apply_libsvm(Lines& lines, const ReadOptions& options, const Schema& schema, Notes& notes);

}  // namespace proxcubic::cli
