#include <array>
#include <cerrno>
#include <cstdint>

#include "cli/input/converter.hpp"
#include "cli/input/failure.hpp"
#include "cli/input/source.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

using namespace std::string_view_literals;

class Decoded final : public Source {
 public:
  Decoded(SourcePtr bytes, const std::string& encoding)
      : bytes_(std::move(bytes)), encoding_(encoding), converter_(encoding) {}

 private:
  // The text before an invalid byte is returned first, so that the reader knows the error's line.
  std::string_view read() override {
    output_.clear();
    while (output_.empty()) {
      if (!valid_) refuse("the text is not valid ", encoding_, "; check --encoding");
      const std::string_view chunk = bytes_->next();
      if (chunk.empty()) {
        if (!input_.empty()) refuse("the text ends inside a ", encoding_, " character");
        converter_.flush(output_);
        break;
      }
      input_ += chunk;
      valid_ = converter_.convert(input_, output_);
    }
    return output_;
  }

  SourcePtr bytes_;
  std::string encoding_;
  Converter converter_;
  std::string input_;
  std::string output_;
  bool valid_ = true;
};

std::string_view evident_encoding(std::string_view start) {
  if (start.starts_with("\xef\xbb\xbf")) return "UTF-8";
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe")) return "UTF-16LE";
  if (start.starts_with("\xfe\xff")) return "UTF-16BE";
  // With no mark, UTF-16 shows in the zero halves of its first two characters.
  if (start.size() < 4) return {};
  if (start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0) return "UTF-16BE";
  return {};
}

}  // namespace

Converter::Converter(const std::string& encoding) {
  iconv_t state = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(state) == -1) {
    refuse("the encoding ", in_quotes(encoding), " is unknown; iconv -l lists the names");
  }
  state_.reset(state);
}

bool Converter::convert(std::string& input, std::string& output) {
  std::array<char, 1024> buffer{};
  char* from = input.data();
  std::size_t left = input.size();
  int error = E2BIG;
  while (error == E2BIG) {
    char* to = buffer.data();
    std::size_t room = buffer.size();
    error = iconv(state_.get(), &from, &left, &to, &room) == SIZE_MAX ? errno : 0;
    output.append(buffer.data(), to);
  }
  input.erase(0, input.size() - left);
  return error != EILSEQ;
}

void Converter::flush(std::string& output) {
  std::array<char, 16> buffer{};
  char* to = buffer.data();
  std::size_t room = buffer.size();
  iconv(state_.get(), nullptr, nullptr, &to, &room);
  output.append(buffer.data(), to);
}

SourcePtr decode(SourcePtr bytes, const std::string& encoding) {
  const std::string evident(evident_encoding(bytes->peek()));
  if (encoding.empty() && (evident.empty() || evident == "UTF-8")) return bytes;
  return std::make_unique<Decoded>(std::move(bytes), evident.empty() ? encoding : evident);
}

}  // namespace proxcubic::cli
