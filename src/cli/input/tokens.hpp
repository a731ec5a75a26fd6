// The blank-separated words of a line of LIBSVM text.
#pragma once

#include <string_view>

namespace proxcubic::cli {

// Removes the first token from `rest`. Empty at the end of the line or at a comment.
inline std::string_view take_token(std::string_view& rest) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  const char* end = rest.data() + rest.size();
  const char* first = rest.data();
  while (first != end && is_blank(*first)) ++first;
  const char* last = first;
  while (last != end && !is_blank(*last)) ++last;
  rest = {last, end};
  return first != end && *first == '#' ? std::string_view() : std::string_view(first, last);
}

inline bool is_all_digits(std::string_view token) {
  return !token.empty() && token.find_first_not_of("0123456789") == std::string_view::npos;
}

}  // namespace proxcubic::cli
