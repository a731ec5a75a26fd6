#include "cli/shard.hpp"

#include <algorithm>
#include <filesystem>

#include "cli/input/libsvm.hpp"
#include "cli/input/lookalikes.hpp"
#include "cli/input/read.hpp"

namespace proxcubic::cli {
namespace {

constexpr std::string_view kRankMark = "{rank}";

bool is_own(const std::string& path) { return path.find(kRankMark) != std::string::npos; }

// Only the start of a file shows its format, so every rank reads it.
void require_divisible(const std::string& path, const ReadOptions& options) {
  constexpr const char* kAdvice =
      "; ranks can share only a plain LIBSVM file, so give each its own, with {rank} in the name";
  std::error_code absent;
  if (path == "-" || std::filesystem::is_other(path, absent)) refuse("this is a stream", kAdvice);
  if (open_file(path)->peek() != decode(decompress(open_file(path), {}), "")->peek() ||
      !options.encoding.empty()) {
    refuse("this is compressed, or not in UTF-8", kAdvice);
  }
  Notes unused;
  const Lines lines(open_file(path), options, unused);
  if (options.format != Format::table) refuse_lookalikes(lines.sample());
  if (options.format ? options.format == Format::table : !looks_like_libsvm(lines.sample())) {
    refuse("this is a table", kAdvice);
  }
}

Dataset read_part(const Team& team, const std::string& path, ReadOptions options, Schema& schema,
                  Notes& notes) {
  require_divisible(path, options);
  options.format = Format::libsvm;
  const auto read = [&](bool keeps_line_numbers) {
    notes.clear();
    return read_training_data(open_range(path, {team.rank(), team.size(), keeps_line_numbers}),
                              options, schema, notes);
  };
  // The earlier lines are counted only if a note or an error needs a line number.
  try {
    if (Dataset data = read(false); notes.empty()) return data;
  } catch (const BadInput&) {
    return read(true);
  }
  return read(true);
}

// From a file of this rank's own, or from one for the rows of all ranks.
std::vector<double> own_row_values(const Team& team, std::string_view flag, const std::string& path,
                                   const Dataset& data, const ReadOptions& options, Notes& notes) {
  const std::int64_t rows = data.rows.count();
  if (path.empty() || is_own(path)) {
    return read_row_values(flag, own_path(team, path), rows, options, notes);
  }
  const auto all = read_row_values(flag, path, data.all_rows(), options, notes);
  return {all.begin() + data.rows_before, all.begin() + data.rows_before + rows};
}

}  // namespace

std::string own_path(const Team& team, std::string path) {
  while (team.is_sharded() && is_own(path)) {
    path.replace(path.find(kRankMark), kRankMark.size(), std::to_string(team.rank()));
  }
  return path;
}

Dataset read_shard(const Team& team, const std::string& path, ReadOptions options, Schema& schema,
                   Notes& notes) {
  options.is_shard = true;
  Dataset data;
  team.fail_together([&] {
    const std::string own = own_path(team, path);
    data = about_file(own, [&] {
      return is_own(path) || team.size() == 1
                 ? read_training_data(open_file(own), options, schema, notes)
                 : read_part(team, path, options, schema, notes);
    });
  });
  team.all_gather(std::to_string(data.rows.count()), [&](int from, const std::string& count) {
    if (from < team.rank()) data.rows_before += std::stoll(count);
    if (from > team.rank()) data.rows_after += std::stoll(count);
  });
  about_file(path, [&] {
    if (data.all_rows() == 0) refuse("there are no rows of data");
    merge_schemas(team, schema, data);
    if (schema.feature_count() == 0) refuse("the rows have targets but no features");
  });
  schema.has_offset = !options.offset.empty();
  schema.missing = options.missing;
  if (options.zero_based) schema.index_base = 0;
  team.fail_together([&] {
    if (schema.format != Format::libsvm) return;
    if (!options.weights.empty()) {
      data.weights = own_row_values(team, "--weights", options.weights, data, options, notes);
    }
    data.offsets = own_row_values(team, "--offset", options.offset, data, options, notes);
  });
  // The library takes no problem without weight, but it does take an empty shard.
  if (team.size() > 1 && !data.weights.empty() && std::ranges::max(data.weights) == 0) {
    Dataset empty;
    empty.rows_before = data.rows_before;
    empty.rows_after = data.rows_after + data.rows.count();
    data = std::move(empty);
  }

  Notes all;
  team.all_gather(pack(notes), [&](int from, const std::string& packed) {
    for (const std::string& note : unpack(packed)) all.push_back(join("rank ", from, ": ", note));
  });
  notes = std::move(all);
  return data;
}

}  // namespace proxcubic::cli
