// Parses LIBSVM text into rows with their indices as written, sorted.
#pragma once

#include <limits>

#include "cli/input/labels.hpp"
#include "cli/input/leading_pairs.hpp"
#include "cli/input/lines.hpp"

namespace proxcubic::cli {

class RowParser {
 public:
  static constexpr std::size_t kAll = std::numeric_limits<std::size_t>::max();

  // A leading a:b goes to `pairs` and not among the features, and its label is a.
  RowParser(Lines& lines, const Limits& limits, int index_base, LeadingPairs& pairs);

  // Rows that need no labels.
  SparseRows parse_all();
  // Adds rows and their targets, until the rows and entries number `size`. False if the text ended
  // first. `labels` is null if the targets are numbers.
  bool parse_labelled(std::size_t size, Labels* labels, Dataset& data);

 private:
  template <class OnLabel>
  bool parse(std::size_t size, SparseRows& rows, OnLabel on_label);
  [[noreturn]] void fail(std::string_view token, std::string_view cause) const;
  std::optional<std::string_view> take_label(std::string_view& rest) const;
  bool parse_features(std::string_view rest, SparseRows& rows);
  void sort_row(SparseRows& rows);

  Lines& lines_;
  LeadingPairs& pairs_;
  int index_base_;
  std::int64_t largest_index_;
  std::vector<std::pair<std::int32_t, double>> entries_;
};

}  // namespace proxcubic::cli
