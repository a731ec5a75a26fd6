#include "cli/input/lines.hpp"

#include <algorithm>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr std::size_t kFewestSampleLines = 5;
constexpr std::size_t kMostSampleLines = 200;
constexpr std::size_t kSampleBytes = std::size_t{1} << 20;

// No early exit, so that the loop is vectorised.
bool is_plain_ascii(std::string_view line) {
  unsigned char odd = 0;
  for (const char c : line) odd |= static_cast<unsigned char>(static_cast<signed char>(c) <= 0);
  return odd == 0;
}

}  // namespace

Lines::Lines(SourcePtr bytes, const ReadOptions& options, Notes& notes)
    : source_(decode(decompress(std::move(bytes), options.limits), options.encoding)),
      longest_(options.limits.line_bytes),
      notes_(notes) {
  std::size_t size = 0;
  while (sample_.size() < (size < kSampleBytes ? kMostSampleLines : kFewestSampleLines)) {
    const auto line = read();
    if (!line) break;
    if (sample_.empty() && trim(*line).empty()) continue;
    sample_.push_back({lines_read_, std::string(*line)});
    size += line->size();
  }
}

std::optional<std::string_view> Lines::next() {
  if (replayed_ < sample_.size()) {
    const Line& line = sample_[replayed_++];
    number_ = line.number;
    return line.text;
  }
  const auto line = read();
  number_ = lines_read_;
  return line;
}

std::optional<std::string_view> Lines::read() {
  try {
    auto line = split();
    if (!line) return line;
    if (!is_plain_ascii(*line)) line = clean(*line);
    ++lines_read_;
    return line;
  } catch (const CutShort&) {
    cut_short_ = true;
    return std::nullopt;
  } catch (const BadInput& error) {
    refuse("line ", lines_read_ + 1, ": ", error.what());
  }
}

bool Lines::refill() {
  chunk_ = source_->next();
  chunk_has_returns_ = chunk_.find('\r') != std::string_view::npos;
  return !chunk_.empty();
}

std::optional<std::string_view> Lines::split() {
  joined_.clear();
  while (!chunk_.empty() || refill()) {
    if (std::exchange(after_return_, false) && chunk_.front() == '\n') {
      chunk_.remove_prefix(1);
      continue;
    }
    const auto ends_line = [](char c) { return c == '\n' || c == '\r'; };
    const std::string_view piece =
        chunk_has_returns_ ? std::string_view(chunk_.begin(),
                                              std::find_if(chunk_.begin(), chunk_.end(), ends_line))
                           : chunk_.substr(0, chunk_.find('\n'));
    if (std::ssize(joined_) + std::ssize(piece) > longest_) {
      refuse("longer than the limit of ", longest_, " bytes; raise it with --max-line-bytes");
    }
    chunk_.remove_prefix(piece.size());
    if (!chunk_.empty()) {
      after_return_ = chunk_.front() == '\r';
      chunk_.remove_prefix(1);
      if (joined_.empty()) return piece;
      return joined_ += piece;
    }
    joined_ += piece;
  }
  if (joined_.empty()) return std::nullopt;
  return joined_;
}

std::string_view Lines::clean(std::string_view line) {
  if (line.find('\0') != std::string_view::npos) {
    refuse("it holds a NUL byte, so the file is damaged or is not text");
  }
  constexpr std::string_view kByteOrderMark = "\ufeff";  // on any line: files get concatenated
  while (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());

  cleaned_.clear();
  while (!line.empty()) {
    std::size_t length = 0;
    while (length < line.size() && first_code_point(line.substr(length)).length == 0) ++length;
    if (length > 0) {
      append_windows_1252(line.substr(0, length));
    } else {
      length = first_code_point(line).length;
      cleaned_ += line.substr(0, length);
    }
    line.remove_prefix(length);
  }
  cleaned_ = compose(cleaned_);
  return cleaned_;
}

void Lines::append_windows_1252(std::string_view bytes) {
  if (!windows_1252_) {
    windows_1252_.emplace("WINDOWS-1252");
    notes_.push_back(join("line ", lines_read_ + 1,
                          " is not UTF-8 and is read as Windows-1252; if that is wrong, give "
                          "--encoding"));
  }
  // Western words have few accents in a row. Other code pages spell whole words in such bytes.
  constexpr std::size_t kMostAccents = 3;
  std::string input(bytes);
  if (bytes.size() > kMostAccents || !windows_1252_->convert(input, cleaned_)) {
    refuse("the text is neither UTF-8 nor Windows-1252; name its encoding with --encoding");
  }
}

}  // namespace proxcubic::cli
