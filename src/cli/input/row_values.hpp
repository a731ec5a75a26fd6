// A file with a number for each row of LIBSVM data, such as its weight.
#pragma once

#include <string>
#include <vector>

#include "cli/input/lines.hpp"

namespace proxcubic::cli {

class RowValues {
 public:
  // `flag` is the option that named the file.
  RowValues(std::string_view flag, const std::string& path, const ReadOptions& options,
            Notes& notes);

  // The numbers of the next rows. If those are the last, the file must end with them.
  std::vector<double> next(std::int64_t rows, bool are_last);

 private:
  std::optional<double> next_value();

  std::string name_;
  bool are_weights_;
  std::optional<Lines> lines_;
  std::int64_t count_ = 0;
};

}  // namespace proxcubic::cli
