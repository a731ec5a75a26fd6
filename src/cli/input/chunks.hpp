// A data file as a series of chunks, for one pass in bounded memory.
#pragma once

#include <compare>
#include <memory>

#include "cli/input/dataset.hpp"
#include "cli/input/failure.hpp"

namespace proxcubic::cli {

// Keys ascend as a schema's features do.
struct FeatureKey {
  std::int32_t source = 0;           // a LIBSVM index, or a table's column
  std::optional<std::string> level;  // of a category

  auto operator<=>(const FeatureKey&) const = default;
};

// Features and labels are numbered as the file first shows them, so rows are not sorted.
struct Chunk {
  Dataset data;
  std::vector<FeatureKey> new_features;
  std::vector<std::string> new_labels;  // each spelling on its own
  Notes notes;
};

class ChunkReader {
 public:
  ChunkReader() = default;
  ChunkReader(const ChunkReader&) = delete;
  ChunkReader& operator=(const ChunkReader&) = delete;
  virtual ~ChunkReader() = default;

  // Fills an empty chunk until its rows and entries number `size`. False if the data ended first.
  virtual bool read(std::size_t size, Chunk& chunk) = 0;
};

}  // namespace proxcubic::cli
