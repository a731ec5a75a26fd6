// A row of LIBSVM text that starts with a:b has either XGBoost's label:weight, or no label and a
// feature. The whole file decides which.
#pragma once

#include <cstdint>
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
  // Records the pair that starts the last of `rows`, and whether that row's other indices ascend.
  void add(std::string_view token, std::int64_t line, const SparseRows& rows, bool rest_ascends,
           bool precedes_qid);

  // For a fit: a weight for each row, or none if no row had a pair. Refuses rows without labels.
  // Further rows may follow, numbered from zero again.
  std::vector<double> take_weights(const Schema& schema, std::int64_t rows, Notes& notes);
  [[nodiscard]] bool undecided() const { return !pairs_.empty() && !accepted_; }

  // For predicting: puts the pairs back in their rows, unless they are labels.
  void restore_if_features(const Schema& schema, SparseRows& rows, Notes& notes) const;

 private:
  struct Pair {
    std::int64_t row;
    double key;
    double value;
  };

  // Fitting and predicting share this rule, so that both read a file in the same way.
  [[nodiscard]] bool are_labels(const Schema& schema) const;
  void accept_as_labels(Notes& notes) const;

  std::vector<Pair> pairs_;
  std::vector<std::int32_t> keys_out_of_order_;
  std::int64_t first_line_ = 0;
  // The first pair of each kind, with its line.
  std::string first_;
  std::string first_negative_;
  std::string first_zero_;
  bool some_is_no_feature_ = false;
  bool rests_ascend_ = true;
  bool accepted_ = false;
};

}  // namespace proxcubic::cli
