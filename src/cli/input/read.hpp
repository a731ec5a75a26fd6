// Reads a data file in any supported form.
#pragma once

#include <string>
#include <vector>

#include "cli/input/chunks.hpp"
#include "cli/input/lines.hpp"

namespace proxcubic::cli {

// Reads data to fit, and fills in the schema.
Dataset read_training_data(SourcePtr bytes, const ReadOptions& options, Schema& schema,
                           Notes& notes);

// Reads data to fit, a chunk at a time.
class ChunkedFile final : public ChunkReader {
 public:
  // Fills in what the start of the file shows of the schema.
  ChunkedFile(SourcePtr bytes, ReadOptions options, Schema& schema);

  // Of the first line, of the first two, and so on for all those that show the format.
  [[nodiscard]] std::vector<std::uint64_t> fingerprints() const;
  // The chunk need not be empty, and its memory is used again.
  bool read(std::size_t size, Chunk& chunk) override;

 private:
  ReadOptions options_;
  Notes notes_;
  Lines lines_;
  std::unique_ptr<ChunkReader> reader_;
  std::int64_t rows_ = 0;
};

// Reads data to predict, with the features of `schema`.
Dataset read_new_data(SourcePtr bytes, const ReadOptions& options, const Schema& schema,
                      Notes& notes);

// One number for each row of LIBSVM data, from the file that `flag` names.
std::vector<double> read_row_values(std::string_view flag, const std::string& path,
                                    std::int64_t rows, const ReadOptions& options, Notes& notes);

// The format that a file's extension implies, if any.
std::optional<Format> format_by_name(const std::string& path);

}  // namespace proxcubic::cli
