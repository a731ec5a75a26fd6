// Streams of bytes, stacked: a file, then decompression, then conversion to UTF-8.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "cli/input/failure.hpp"
#include "cli/input/options.hpp"

namespace proxcubic::cli {

// A source was stopped before its end. It throws this once it has given all the bytes that it read.
struct CutShort : BadInput {
  CutShort() : BadInput("the reading was stopped before any data came") {}
};

class Source {
 public:
  static constexpr std::size_t kChunkBytes = std::size_t{1} << 16;

  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  // The next chunk, valid until the one after it is asked for. Empty only at the end. The first is
  // long enough to hold any signature that the stream starts with.
  std::string_view next() {
    const std::string_view chunk = peek();
    peeked_.reset();
    return chunk;
  }

  std::string_view peek() {
    if (!peeked_) peeked_ = read();
    return *peeked_;
  }

 private:
  virtual std::string_view read() = 0;

  std::optional<std::string_view> peeked_;
};
using SourcePtr = std::unique_ptr<Source>;

// "-" is standard input. The source is cut short once `should_stop` gives true.
SourcePtr open_file(const std::string& path, std::function<bool()> should_stop = {});

// One of `count` nearly equal ranges of whole lines in a regular file.
struct FileRange {
  int index = 0;
  int count = 1;
  bool keeps_line_numbers = false;  // the lines before it are read too, and given as blank
};
SourcePtr open_range(const std::string& path, const FileRange& range);

// Undoes gzip or xz, if the bytes are in either, and enforces the limit on their number.
SourcePtr decompress(SourcePtr bytes, const Limits& limits);

// Converts from UTF-16 or UTF-32 if the bytes show either, else from `encoding` if one is named.
SourcePtr decode(SourcePtr bytes, const std::string& encoding);

}  // namespace proxcubic::cli
