#include "cli/input/unicode.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {
namespace {

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

utf8proc_category_t category_of(char32_t code_point) {
  return utf8proc_category(static_cast<utf8proc_int32_t>(code_point));
}

// Marks are reordered in quadratic time, and no writing system stacks more than 30 (UAX #15).
bool stacks_too_many_marks(std::string_view text) {
  constexpr int kMostMarks = 30;
  int marks = 0;
  while (!text.empty() && marks <= kMostMarks) {
    const CodePoint next = first_code_point(text);
    const auto category = category_of(next.value);
    marks = category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_MC ? marks + 1 : 0;
    text.remove_prefix(std::max<std::size_t>(next.length, 1));
  }
  return marks > kMostMarks;
}

std::string normalise(std::string_view text, utf8proc_option_t options) {
  if (text.empty() || stacks_too_many_marks(text)) return std::string(text);
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(bytes_of(text), std::ssize(text), &mapped, options);
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(mapped, &std::free);
  if (length == UTF8PROC_ERROR_NOMEM) throw std::bad_alloc();
  if (length < 0) return std::string(text);
  return {reinterpret_cast<const char*>(mapped), static_cast<std::size_t>(length)};
}

}  // namespace

CodePoint first_code_point(std::string_view text) {
  utf8proc_int32_t value = 0;
  const auto length = utf8proc_iterate(bytes_of(text), std::ssize(text), &value);
  if (length <= 0) return {};
  return {static_cast<char32_t>(value), static_cast<std::size_t>(length)};
}

bool is_letter(char32_t code_point) {
  const auto category = category_of(code_point);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
}

bool is_digit(char32_t code_point) { return category_of(code_point) == UTF8PROC_CATEGORY_ND; }

std::string compose(std::string_view text) { return normalise(text, UTF8PROC_COMPOSE); }

std::string fold_case(std::string_view text) { return compose(normalise(text, UTF8PROC_CASEFOLD)); }

std::string fold_form(std::string_view text) {
  constexpr auto kPlain = static_cast<utf8proc_option_t>(UTF8PROC_COMPAT | UTF8PROC_COMPOSE);
  return fold_case(normalise(text, kPlain));
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

std::string printable(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string out;
  for (std::size_t shown = 0; !text.empty() && shown < kLongest; ++shown) {
    const CodePoint next = first_code_point(text);
    const auto category = category_of(next.value);
    if (next.length == 0) {
      out += '?';
    } else if (category == UTF8PROC_CATEGORY_CC || category == UTF8PROC_CATEGORY_CF) {
      out += join("\\u{", std::hex, static_cast<unsigned>(next.value), '}');
    } else {
      out += text.substr(0, next.length);
    }
    text.remove_prefix(std::max<std::size_t>(next.length, 1));
  }
  return text.empty() ? out : out + "...";
}

std::string in_quotes(std::string_view text) { return join('\'', printable(text), '\''); }

}  // namespace proxcubic::cli
