// What the user may say about a data file. Whatever is unset is detected, or has a default.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace proxcubic::cli {

enum class Format { libsvm, table };

// What becomes of a table's missing values.
enum class Missing { refuse, drop, impute };

struct Limits {
  static constexpr std::int64_t kTableColumns = 1'000'000;

  std::int64_t line_bytes = std::int64_t{64} << 20;
  std::optional<std::int64_t> columns;  // kTableColumns, or any 32-bit LIBSVM index
  std::optional<std::int64_t> bytes;    // after decompression; by default tied to the file's size
};

struct Dataset;

struct ReadOptions {
  std::optional<Format> format;
  std::string encoding;
  std::optional<char> separator;
  std::optional<char> decimal_mark;
  std::optional<bool> header;
  bool zero_based = false;
  bool single_quotes = true;  // may enclose a cell
  Limits limits;

  bool targets_are_labels = false;
  // Refuses targets that do not suit the loss, and skips NaN. It is called for a table that has
  // other errors, so that one run reports them all.
  std::function<void(const Dataset&)> check_targets;
  bool is_shard = false;  // it may be empty, and the caller reads any files of weights and offsets
  Missing missing = Missing::refuse;
  // Columns of a table, by name or number. With LIBSVM data, the six after the target name files.
  std::string target;
  std::string weights;
  std::string offset;
  std::string event;
  std::string strata;
  std::string entry;
  std::string cluster;
  std::vector<std::string> categorical;
  std::vector<std::string> ignored;
};

}  // namespace proxcubic::cli
