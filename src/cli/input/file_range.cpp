#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <vector>

#include "cli/input/failure.hpp"
#include "cli/input/source.hpp"

namespace proxcubic::cli {
namespace {

class RangeSource final : public Source {
 public:
  RangeSource(const std::string& path, const FileRange& range) : file_(path, std::ios::binary) {
    size_ = static_cast<std::int64_t>(std::filesystem::file_size(path));
    const std::int64_t begin = boundary(range.index, range.count);
    left_ = boundary(range.index + 1, range.count) - begin;
    file_.seekg(range.keeps_line_numbers ? 0 : begin);
    if (!range.keeps_line_numbers) return;
    for (std::int64_t unseen = begin; unseen > 0;) {
      blank_lines_ += std::ranges::count(take(unseen), '\n');
    }
  }

 private:
  // The start of the first line that begins at or after an equal share of the bytes.
  std::int64_t boundary(std::int64_t index, std::int64_t count) {
    const std::int64_t even = size_ / count * index + size_ % count * index / count;
    if (even == 0) return 0;
    file_.seekg(even - 1).ignore(std::numeric_limits<std::streamsize>::max(), '\n');
    const std::int64_t skipped = file_.gcount();
    file_.clear();
    return even - 1 + skipped;
  }

  std::string_view take(std::int64_t& left) {
    const std::int64_t count = std::min<std::int64_t>(left, std::ssize(chunk_));
    if (!file_.read(chunk_.data(), count)) refuse("it cannot be read to its end");
    left -= count;
    return {chunk_.data(), static_cast<std::size_t>(count)};
  }

  std::string_view read() override {
    if (blank_lines_ == 0) return take(left_);
    const std::int64_t count = std::min<std::int64_t>(blank_lines_, std::ssize(chunk_));
    blank_lines_ -= count;
    std::ranges::fill(chunk_, '\n');
    return {chunk_.data(), static_cast<std::size_t>(count)};
  }

  std::ifstream file_;
  std::vector<char> chunk_ = std::vector<char>(kChunkBytes);
  std::int64_t size_ = 0;
  std::int64_t left_ = 0;
  std::int64_t blank_lines_ = 0;
};

}  // namespace

SourcePtr open_range(const std::string& path, const FileRange& range) {
  return std::make_unique<RangeSource>(path, range);
}

}  // namespace proxcubic::cli
