// A stream as numbered lines of valid, composed UTF-8, whatever its compression, encoding and line
// ends. Every reader takes its text from here.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/converter.hpp"
#include "cli/input/failure.hpp"
#include "cli/input/source.hpp"

namespace proxcubic::cli {

class Lines {
 public:
  struct Line {
    std::int64_t number = 0;
    std::string text;
  };

  Lines(SourcePtr bytes, const ReadOptions& options, Notes& notes);

  // The first lines, from the first that is not blank. next() still gives them.
  [[nodiscard]] std::span<const Line> sample() const { return sample_; }

  // Valid until the next call.
  std::optional<std::string_view> next();

  // Of the line that next() gave last.
  [[nodiscard]] std::int64_t number() const { return number_; }
  // Whether the lines ended because the source was stopped. A last part of a line is then dropped.
  [[nodiscard]] bool cut_short() const { return cut_short_; }

 private:
  std::optional<std::string_view> read();
  std::optional<std::string_view> split();
  bool refill();
  std::string_view clean(std::string_view line);
  void append_windows_1252(std::string_view bytes);

  SourcePtr source_;
  std::int64_t longest_;
  Notes& notes_;

  std::string_view chunk_;
  bool chunk_has_returns_ = false;
  bool after_return_ = false;
  std::string joined_;   // a line that spans chunks
  std::string cleaned_;  // a line that is not plain ASCII
  std::optional<Converter> windows_1252_;
  std::int64_t lines_read_ = 0;
  bool cut_short_ = false;

  std::vector<Line> sample_;
  std::size_t replayed_ = 0;
  std::int64_t number_ = 0;
};

}  // namespace proxcubic::cli
