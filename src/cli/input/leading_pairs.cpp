#include "cli/input/leading_pairs.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "cli/input/numbers.hpp"
#include "cli/input/tokens.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {

void LeadingPairs::add(std::string_view token, std::int64_t line, const SparseRows& rows,
                       bool rest_ascends, bool precedes_qid) {
  const auto cited = [&] { return join("line ", line, ": ", in_quotes(token)); };
  const std::string_view key_text = token.substr(0, token.find(':'));
  const double key = parse_number(key_text).value();
  const auto value = parse_number(token.substr(key_text.size() + 1));
  if (!value) refuse(cited(), " has a value that is not a finite number");

  const std::int64_t row = rows.count() - 1;
  if (pairs_.empty()) {
    first_line_ = line;
    first_ = cited();
  }
  if (*value < 0 && first_negative_.empty()) first_negative_ = cited();
  if (key == 0 && first_zero_.empty()) first_zero_ = cited();
  pairs_.push_back({row, key, *value});

  rests_ascend_ = rests_ascend_ && rest_ascends;
  if (precedes_qid || !is_all_digits(key_text) || key > std::numeric_limits<std::int32_t>::max() ||
      rows.find(row, static_cast<std::int32_t>(key))) {
    some_is_no_feature_ = true;
  } else if (rows.starts[row] < rows.starts.back() && key > rows.indices[rows.starts[row]]) {
    keys_out_of_order_.push_back(static_cast<std::int32_t>(key));
  }
}

bool LeadingPairs::are_labels(const Schema& schema) const {
  const auto is_unknown = [&](std::int32_t key) {
    return !std::ranges::binary_search(schema.indices, key);
  };
  if (some_is_no_feature_) return true;
  if (rests_ascend_ && std::ranges::any_of(keys_out_of_order_, is_unknown)) return true;
  // The labels 0 and 1, where indices count from 1.
  return schema.index_base == 1 && !first_zero_.empty() &&
         std::ranges::max(pairs_, {}, &Pair::key).key == 1;
}

void LeadingPairs::accept_as_labels(Notes& notes) const {
  if (!first_negative_.empty()) refuse(first_negative_, " is label:weight with a negative weight");
  notes.push_back(first_ + " and its like are read as XGBoost's label:weight");
}

std::vector<double> LeadingPairs::take_weights(const Schema& schema, std::int64_t rows,
                                               Notes& notes) {
  if (pairs_.empty()) return {};
  if (!accepted_ && !are_labels(schema)) {
    refuse("line ", first_line_, ": the row has no label; if it starts with label:weight, which ",
           "nothing in the file shows, give the weights with --weights FILE");
  }
  if (!std::exchange(accepted_, true) || !first_negative_.empty()) accept_as_labels(notes);
  std::vector<double> weights(rows, 1.0);
  for (const Pair& pair : pairs_) weights[pair.row] = pair.value;
  pairs_.clear();
  keys_out_of_order_.clear();
  return weights;
}

void LeadingPairs::restore_if_features(const Schema& schema, SparseRows& rows, Notes& notes) const {
  if (pairs_.empty()) return;
  if (are_labels(schema)) return accept_as_labels(notes);
  if (schema.index_base == 1 && !first_zero_.empty()) {
    refuse(first_zero_, ' ', kUnexpectedZero, "; if it is label:weight, remove the weight");
  }
  if (first_negative_.empty()) {
    notes.push_back(first_ + " is read as a feature; if it is label:weight, remove the weight");
  }
  SparseRows whole;
  auto pair = pairs_.begin();
  for (std::int64_t i = 0; i < rows.count(); ++i, whole.end_row()) {
    std::int64_t k = rows.starts[i];
    const auto copy_below = [&](double limit) {
      for (; k < rows.starts[i + 1] && rows.indices[k] < limit; ++k) {
        whole.add(rows.indices[k], rows.values[k]);
      }
    };
    if (pair != pairs_.end() && pair->row == i) {
      copy_below(pair->key);
      whole.add(static_cast<std::int32_t>(pair->key), pair->value);
      ++pair;
    }
    copy_below(std::numeric_limits<double>::infinity());
  }
  rows = std::move(whole);
}

}  // namespace proxcubic::cli
