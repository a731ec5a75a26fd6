// Conversion to UTF-8, by iconv.
#pragma once

#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>
#include <type_traits>

namespace proxcubic::cli {

class Converter {
 public:
  explicit Converter(const std::string& encoding);

  // Moves the whole characters at the start of `input` to the end of `output`. False if it stopped
  // at bytes that mean nothing in the encoding.
  bool convert(std::string& input, std::string& output);

  // Appends a last letter that was held back in case an accent followed.
  void flush(std::string& output);

 private:
  struct Close {
    void operator()(iconv_t state) const { iconv_close(state); }
  };
  std::unique_ptr<std::remove_pointer_t<iconv_t>, Close> state_;
};

}  // namespace proxcubic::cli
