#include "cli/input/libsvm.hpp"

#include <algorithm>
#include <unordered_map>

#include "cli/input/libsvm_rows.hpp"
#include "cli/input/row_values.hpp"
#include "cli/input/tokens.hpp"

namespace proxcubic::cli {
namespace {

constexpr auto kNone = std::string_view::npos;

// A table with a slot for every index is quickest, but must not be much larger than the data.
bool suits_a_table(std::int32_t largest_index, const SparseRows& rows) {
  return static_cast<std::size_t>(largest_index) / 2 < rows.indices.size();
}

std::vector<std::int32_t> indices_in_use(const SparseRows& rows) {
  if (rows.indices.empty()) return {};
  const std::int32_t largest = std::ranges::max(rows.indices);
  std::vector<std::int32_t> used;
  if (suits_a_table(largest, rows)) {
    std::vector<char> seen(static_cast<std::size_t>(largest) + 1);
    for (const std::int32_t index : rows.indices) seen[index] = 1;
    for (std::size_t index = 0; index < seen.size(); ++index) {
      if (seen[index] != 0) used.push_back(static_cast<std::int32_t>(index));
    }
  } else {
    used = rows.indices;
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
  }
  return used;
}

// Replaces each index by its position in `known`, and counts the entries dropped for having none.
std::int64_t renumber(SparseRows& rows, const std::vector<std::int32_t>& known) {
  std::vector<std::int32_t> table;
  if (!known.empty() && suits_a_table(known.back(), rows)) {
    table.assign(static_cast<std::size_t>(known.back()) + 1, -1);
    for (std::size_t j = 0; j < known.size(); ++j) table[known[j]] = static_cast<std::int32_t>(j);
  }
  const auto position_of = [&](std::int32_t index) {
    if (index < std::ssize(table)) return table[index];
    const auto found = std::ranges::lower_bound(known, index);
    return found != known.end() && *found == index
               ? static_cast<std::int32_t>(found - known.begin())
               : -1;
  };
  std::int64_t kept = 0;
  std::int64_t k = 0;
  for (std::int64_t& end : std::span(rows.starts).subspan(1)) {
    for (; k < end; ++k) {
      const std::int32_t position = position_of(rows.indices[k]);
      if (position < 0) continue;
      rows.indices[kept] = position;
      rows.values[kept++] = rows.values[k];
    }
    end = kept;
  }
  rows.indices.resize(kept);
  rows.values.resize(kept);
  return k - kept;
}

void learn_indices(const SparseRows& rows, const ReadOptions& options, Schema& schema) {
  schema.indices = indices_in_use(rows);
  const bool uses_zero = !schema.indices.empty() && schema.indices.front() == 0;
  schema.index_base = options.zero_based || uses_zero ? 0 : 1;
}

void take_own_weights(LeadingPairs& pairs, const Schema& schema, const ReadOptions& options,
                      Dataset& data, Notes& notes) {
  data.weights = pairs.take_weights(schema, data.rows.count(), notes);
  if (!data.weights.empty() && !options.weights.empty()) {
    refuse("the rows have weights of their own, as label:weight; leave out --weights");
  }
}

class LibsvmChunks final : public ChunkReader {
 public:
  LibsvmChunks(Lines& lines, const ReadOptions& options, Notes& notes)
      : lines_(lines), options_(options), notes_(notes), parser_(lines, options.limits, 0, pairs_) {
    if (!options.weights.empty()) weights_.emplace("--weights", options.weights, options, notes);
    if (!options.offset.empty()) offsets_.emplace("--offset", options.offset, options, notes);
  }

  bool read(std::size_t size, Chunk& chunk) override {
    Dataset& data = chunk.data;
    const bool more =
        parser_.parse_labelled(size, options_.targets_are_labels ? &labels_ : nullptr, data);
    Schema so_far;
    if (pairs_.undecided()) learn_indices(data.rows, options_, so_far);
    take_own_weights(pairs_, so_far, options_, data, notes_);
    const bool are_last = !more && !lines_.cut_short();
    if (weights_) data.weights = weights_->next(data.rows.count(), are_last);
    if (offsets_) data.offsets = offsets_->next(data.rows.count(), are_last);
    chunk.new_labels = labels_.take_new();
    if (std::vector<double> no_targets; !more) labels_.finish(no_targets, notes_);
    for (std::int32_t& index : data.rows.indices) {
      std::int32_t& number = number_of(index);
      if (number == 0) {
        number = ++features_;
        chunk.new_features.push_back({index, {}});
      }
      index = number - 1;
    }
    return more;
  }

 private:
  // From 1, or 0 if the index is new.
  std::int32_t& number_of(std::int32_t index) {
    constexpr std::int32_t kLargestTabled = 1 << 24;  // 64 MiB
    if (index > kLargestTabled) return hashed_[index];
    if (index >= std::ssize(tabled_)) tabled_.resize(index + 1);
    return tabled_[index];
  }

  const Lines& lines_;
  const ReadOptions& options_;
  Notes& notes_;
  Labels labels_;
  LeadingPairs pairs_;
  RowParser parser_;
  std::optional<RowValues> weights_, offsets_;
  std::int32_t features_ = 0;
  std::vector<std::int32_t> tabled_;
  std::unordered_map<std::int32_t, std::int32_t> hashed_;
};

}  // namespace

std::unique_ptr<ChunkReader> libsvm_chunks(Lines& lines, const ReadOptions& options, Schema& schema,
                                           Notes& notes) {
  schema.index_base = options.zero_based ? 0 : 1;
  return std::make_unique<LibsvmChunks>(lines, options, notes);
}

bool looks_like_libsvm(std::span<const Lines::Line> sample) {
  int votes = 0;
  for (const Lines::Line& line : sample) {
    std::string_view rest = line.text;
    const std::string_view label = take_token(rest);
    if (label.empty()) continue;
    const std::string_view second = take_token(rest);
    if (label.find_first_of(",;|") != kNone) {
      --votes;
    } else if (!second.empty()) {
      const auto colons = std::ranges::count(second, ':');
      const bool in_pairs = colons == 1 && second.find_first_of(",;|") == kNone;
      const std::string_view third = take_token(rest);
      votes += in_pairs && (third.empty() || third.find(':') != kNone) ? 1 : -1;
    }
  }
  return votes >= 0;
}

Dataset learn_libsvm(Lines& lines, const ReadOptions& options, Schema& schema, Notes& notes) {
  Dataset data;
  Labels labels;
  LeadingPairs pairs;
  RowParser(lines, options.limits, 0, pairs)
      .parse_labelled(RowParser::kAll, options.targets_are_labels ? &labels : nullptr, data);
  learn_indices(data.rows, options, schema);
  take_own_weights(pairs, schema, options, data, notes);
  if (options.targets_are_labels) schema.labels = labels.finish(data.targets, notes);
  renumber(data.rows, schema.indices);
  return data;
}

Dataset apply_libsvm(Lines& lines, const ReadOptions& options, const Schema& schema, Notes& notes) {
  Dataset data;
  LeadingPairs pairs;
  data.rows = RowParser(lines, options.limits, schema.index_base, pairs).parse_all();
  pairs.restore_if_features(schema, data.rows, notes);
  if (const std::int64_t dropped = renumber(data.rows, schema.indices); dropped > 0) {
    notes.push_back(join("entries whose index the model never saw have no effect: ", dropped));
  }
  return data;
}

}  // namespace proxcubic::cli
