#include "cli/input/read.hpp"

#include <filesystem>
#include <utility>

#include "cli/input/libsvm.hpp"
#include "cli/input/lookalikes.hpp"
#include "cli/input/row_values.hpp"
#include "cli/input/table.hpp"
#include "cli/input/table_notes.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

bool has_table_options(const ReadOptions& options) {
  return !options.target.empty() || !options.categorical.empty() || !options.ignored.empty() ||
         options.separator || options.decimal_mark || options.header ||
         options.missing != Missing::refuse;
}

void require_fitting_options(Format format, const ReadOptions& options) {
  if (format == Format::libsvm && has_table_options(options)) {
    refuse("this is read as LIBSVM text, which has no use for --target, --categorical, --ignore, ",
           "--missing, --separator, --decimal or --header");
  }
  if (format == Format::table && options.zero_based) {
    refuse("this is read as a table, which has no use for --zero-based");
  }
}

void check_rows(const Dataset& data, const Schema& schema, Notes& notes) {
  if (data.rows.count() == 0 && data.left_out.empty()) refuse("there are no rows of data");
  if (schema.format == Format::table) note_totals(data.rows, schema, notes);
}

void read_side_files(const ReadOptions& options, Dataset& data, Notes& notes) {
  const auto values = [&](std::string_view flag, const std::string& path) {
    return read_row_values(flag, path, data.rows.count(), options, notes);
  };
  if (!options.weights.empty()) data.weights = values("--weights", options.weights);
  data.offsets = values("--offset", options.offset);
  data.events = values("--event", options.event);
  data.strata = values("--strata", options.strata);
  data.entries = values("--entry", options.entry);
  data.clusters = values("--cluster", options.cluster);
}

void detect_format(const Lines& lines, const ReadOptions& options, Schema& schema) {
  if (lines.sample().empty()) refuse("there are no rows of data");
  if (options.format != Format::table && !has_table_options(options)) {
    refuse_lookalikes(lines.sample());
  }
  schema.format =
      options.format.value_or(looks_like_libsvm(lines.sample()) ? Format::libsvm : Format::table);
  schema.has_offset = !options.offset.empty();
  require_fitting_options(schema.format, options);
}

}  // namespace

std::vector<double> read_row_values(std::string_view flag, const std::string& path,
                                    std::int64_t rows, const ReadOptions& options, Notes& notes) {
  if (path.empty()) return {};
  return RowValues(flag, path, options, notes).next(rows, true);
}

Dataset read_training_data(SourcePtr bytes, const ReadOptions& options, Schema& schema,
                           Notes& notes) {
  Lines lines(std::move(bytes), options, notes);
  if (lines.sample().empty() && options.is_shard) return {};
  detect_format(lines, options, schema);
  Dataset data = schema.format == Format::table ? learn_table(lines, options, schema, notes)
                                                : learn_libsvm(lines, options, schema, notes);
  if (!options.is_shard || data.rows.count() > 0) check_rows(data, schema, notes);
  if (options.is_shard) return data;
  if (data.rows.count() == 0) refuse("every row has a missing value, so none is left");
  if (schema.feature_count() == 0) refuse("the rows have targets but no features");
  if (schema.format == Format::libsvm) read_side_files(options, data, notes);
  return data;
}

ChunkedFile::ChunkedFile(SourcePtr bytes, ReadOptions options, Schema& schema)
    : options_(std::move(options)), lines_(std::move(bytes), options_, notes_) {
  detect_format(lines_, options_, schema);
  reader_ = schema.format == Format::table ? table_chunks(lines_, options_, schema, notes_)
                                           : libsvm_chunks(lines_, options_, schema, notes_);
}

// FNV-1a
std::vector<std::uint64_t> ChunkedFile::fingerprints() const {
  std::vector<std::uint64_t> hashes;
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const Lines::Line& line : lines_.sample()) {
    for (const char c : line.text + '\n')
      hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
    hashes.push_back(hash);
  }
  return hashes;
}

bool ChunkedFile::read(std::size_t size, Chunk& chunk) {
  clear_rows(chunk.data);
  chunk.data.rows_before = rows_;
  chunk.new_features.clear();
  const bool more = reader_->read(size, chunk);
  rows_ += chunk.data.rows.count() + std::ssize(chunk.data.left_out);
  chunk.notes = std::exchange(notes_, {});
  return more;
}

Dataset read_new_data(SourcePtr bytes, const ReadOptions& options, const Schema& schema,
                      Notes& notes) {
  const bool is_table = schema.format == Format::table;
  if (options.format.value_or(schema.format) != schema.format) {
    refuse("the model was fitted to ", is_table ? "a table" : "LIBSVM text", " and needs the same");
  }
  require_fitting_options(schema.format, options);
  if (const bool needs_file = schema.has_offset && !is_table;
      needs_file == options.offset.empty()) {
    refuse(needs_file ? "the model was fitted with offsets; give these rows' with --offset FILE"
                      : "--offset is only for a model that was fitted to LIBSVM text with offsets");
  }
  Lines lines(std::move(bytes), options, notes);
  if (!is_table) refuse_lookalikes(lines.sample());
  Dataset data = is_table ? apply_table(lines, options, schema, notes)
                          : apply_libsvm(lines, options, schema, notes);
  check_rows(data, schema, notes);
  if (!is_table) read_side_files(options, data, notes);
  return data;
}

std::optional<Format> format_by_name(const std::string& path) {
  std::filesystem::path name = fold_case(path);
  if (name.extension() == ".gz" || name.extension() == ".xz") name = name.stem();
  if (name.extension() == ".csv" || name.extension() == ".tsv") return Format::table;
  if (name.extension() == ".svm" || name.extension() == ".libsvm") return Format::libsvm;
  return std::nullopt;
}

}  // namespace proxcubic::cli
