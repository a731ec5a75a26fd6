#include "round_trip.hpp"

// The length picks the options, so that a seed can be a plain file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace proxcubic::cli;
  ReadOptions options;
  options.targets_are_labels = size % 2 == 0;
  if (size % 3 != 0) options.format = Format::table;
  if (size % 5 == 0) options.decimal_mark = ',';
  if (size % 7 == 0) options.target = "y";
  if (size % 11 == 0) options.categorical = {"1"};
  if (size % 13 == 0) options.header = size % 4 < 2;
  if (size % 17 == 0) options.encoding = "SHIFT_JIS";
  if (size % 19 == 0 && options.format) options.weights = "2";
  if (options.format) options.missing = static_cast<Missing>(size / 3 % 3);
  read_and_reread({bytes, bytes + size}, options);
  return 0;
}
