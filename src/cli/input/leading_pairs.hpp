// A row of LIBSVM text that starts with a:b has either XGBoost's label:weight, or no label and a
// feature. The whole file decides which.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/dataset.hpp"
#include "cli/input/failure.hpp"

namespace proxcubic::cli {

inline constexpr std::string_view kUnexpectedZero =
    "has index 0, but the model's data counted from 1; if both files count from 0, fit with "
    "--zero-based";

class LeadingPairs {
 public:
  // `known` are the indices of a model, if there is one.
  LeadingPairs(std::span<const std::int32_t> known, int index_base)
      : known_(known), index_base_(index_base) {}

  // The pair that led the last of `rows`, whose other indices came in order or did not.
  void add(std::string_view token, std::int64_t line, const SparseRows& rows, bool rest_ascends,
           bool precedes_qid);

  // For a fit: a weight for each row, or none if no row had a pair. Refuses rows without labels.
  [[nodiscard]] std::vector<double> as_weights(std::int64_t rows, Notes& notes) const;

  // For predicting: puts the pairs back in their rows, unless they are labels.
  void restore_if_features(SparseRows& rows, Notes& notes) const;

 private:
  struct Pair {
    std::int64_t row;
    double key;
    double value;
  };

  [[nodiscard]] bool are_labels() const;
  void accept_as_labels(Notes& notes) const;

  std::span<const std::int32_t> known_;
  int index_base_;
  std::vector<Pair> pairs_;
  std::int64_t first_line_ = 0;
  // The first pair of each kind, with its line.
  std::string first_;
  std::string first_negative_;
  std::string first_zero_;
  bool some_is_no_feature_ = false;
  bool some_is_out_of_order_ = false;
  bool rests_ascend_ = true;
};

}  // namespace proxcubic::cli
