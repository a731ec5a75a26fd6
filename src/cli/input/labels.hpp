// Class labels: any values, kept as they were written.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {

class Labels {
 public:
  // A provisional number for the label's class.
  double add(std::string_view label, std::int64_t line);

  // The labels in order: numbers by value, then text. Spellings of one number, such as 1 and +1.0,
  // are one class. Rewrites `targets` from provisional numbers to positions in that order.
  std::vector<std::string> finish(std::vector<double>& targets, Notes& notes) const;

 private:
  struct Seen {
    std::size_t number;
    std::int64_t line;
  };
  std::map<std::string, Seen, std::less<>> seen_;
};

}  // namespace proxcubic::cli
