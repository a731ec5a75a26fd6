// Class labels: any values, kept as they were written.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {

// The sort key of a class. All spellings of one class have the same key.
using LabelKey = std::tuple<double, std::string, std::string>;
LabelKey label_key(const std::string& label);

class Labels {
 public:
  // A provisional number for the label's class.
  double add(std::string_view label, std::int64_t line);

  // The labels in order: numbers by value, then text. Spellings of one number, such as 1 and +1.0,
  // are one class. Rewrites `targets` from provisional numbers to positions in that order.
  std::vector<std::string> finish(std::vector<double>& targets, Notes& notes) const;

  // The spellings that are new since the last call, by their provisional numbers. Refuses as
  // finish() does.
  std::vector<std::string> take_new();

 private:
  struct Seen {
    std::size_t number;
    std::int64_t line;
  };
  std::map<std::string, Seen, std::less<>> seen_;
  std::size_t taken_ = 0;
};

}  // namespace proxcubic::cli
