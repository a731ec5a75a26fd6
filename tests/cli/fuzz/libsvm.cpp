#include "round_trip.hpp"

// The length picks the options, so that a seed can be a plain file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace proxcubic::cli;
  ReadOptions options;
  options.format = Format::libsvm;
  options.targets_are_labels = size % 2 == 0;
  read_and_reread({bytes, bytes + size}, options);
  return 0;
}
